using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>
/// ReJIT does not reach dynamic methods. An agent that is there from the start keeps the program's code from
/// being inlined into them, so that no update has to search the heap for them.
/// </summary>
internal static unsafe class DynamicInlining
{
    private const int LongestPath = 4096;

    // Made at the first use, since a static constructor that failed would throw outside any handler.
    private static ConcurrentDictionary<nint, bool>? isFramework;

    // The CLR names only the immediate caller, which for a nested inline is not the method being compiled.
    [ThreadStatic]
    private static bool compilingDynamic;

    public static bool IsRestricted { get; set; }

    [UnmanagedCallersOnly]
    public static int JitCompilationStarted()
    {
        try
        {
            if (IsRestricted)
            {
                Forget();
            }
        }
        catch (Exception)
        {
            // The thread had no flag yet.
        }

        return Com.Ok;
    }

    [UnmanagedCallersOnly]
    public static int JitInlining(nint self, nint caller, nint callee, int* shouldInline)
    {
        try
        {
            *shouldInline = !IsRestricted || MayInline(caller, callee) ? 1 : 0;
        }
        catch (Exception)
        {
            *shouldInline = 0;
        }

        return Com.Ok;
    }

    // A thread's first use of its statics allocates them, which must happen inside the callers' handlers.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Forget() => compilingDynamic = false;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool MayInline(nint caller, nint callee)
    {
        var isDynamic = 0;
        if (!compilingDynamic && Profiler.Info.Call(Slot.IsFunctionDynamic, caller, (nint)(&isDynamic)) >= 0)
        {
            compilingDynamic = isDynamic != 0;
        }

        return !compilingDynamic || IsFrameworkCode(callee);
    }

    private static bool IsFrameworkCode(nint function)
    {
        nint type,
            module;
        int token;
        return Profiler.Info.Call(Slot.GetFunctionInfo, function, (nint)(&type), (nint)(&module), (nint)(&token)) >= 0
            && (isFramework ??= new()).GetOrAdd(module, static id =>
            {
                var path = stackalloc char[LongestPath];
                nint address,
                    assembly;
                var length = 0;
                Profiler.Info.Call(Slot.GetModuleInfo, id, (nint)(&address), LongestPath, (nint)(&length), (nint)path, (nint)(&assembly));
                var text = new ReadOnlySpan<char>(path, Math.Clamp(length, 0, LongestPath));
                return text.Contains("/shared/Microsoft.", StringComparison.Ordinal)
                    || text.Contains("/System.Private.CoreLib.dll", StringComparison.Ordinal);
            });
    }
}
