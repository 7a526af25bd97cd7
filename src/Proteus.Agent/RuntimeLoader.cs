using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Starts the managed runtime in the program's default load context, through the host that started the program.</summary>
internal static unsafe class RuntimeLoader
{
    private const int GetFunctionPointer = 6;
    private const int LoadAssemblyBytes = 8;
    private const nint UnmanagedCallersOnly = -1;

    private static delegate* unmanaged<nint, int, nint*, int> getDelegate;

    public static void FindHost()
    {
        var line = File.ReadLines("/proc/self/maps").First(l => l.Contains("/libhostfxr.so", StringComparison.Ordinal));
        var path = line[line.IndexOf('/', StringComparison.Ordinal)..(line.LastIndexOf(".so", StringComparison.Ordinal) + 3)];

        // The loader knows a library by the name it was opened under, so this works after the file is replaced.
        getDelegate = (delegate* unmanaged<nint, int, nint*, int>)
            NativeLibrary.GetExport(NativeLibrary.Load(path), "hostfxr_get_runtime_delegate");
    }

    /// <summary>Uses a thread of its own, since entering managed code would spoil the worker.</summary>
    public static void Start(byte[] image) => new Thread(() => Load(image)) { IsBackground = true }.Start();

    private static void Load(byte[] image)
    {
        // The host answers only once it has begun to run the program, which it shows by mapping more than the core library.
        while (
            !File.ReadLines("/proc/self/maps")
                .Any(l =>
                    l.Contains(".dll", StringComparison.Ordinal) && !l.Contains("/System.Private.CoreLib.dll", StringComparison.Ordinal)
                )
        )
        {
            Thread.Sleep(20);
        }

        nint load,
            find,
            entry;
        if (getDelegate(0, LoadAssemblyBytes, &load) < 0 || getDelegate(0, GetFunctionPointer, &find) < 0)
        {
            return;
        }

        fixed (
            byte* bytes = image,
                type = "Proteus.Runtime.Startup, Proteus.Runtime\0"u8,
                method = "Attach\0"u8
        )
        {
            if (
                ((delegate* unmanaged<byte*, nint, nint, nint, nint, nint, int>)load)(bytes, image.Length, 0, 0, 0, 0) < 0
                || ((delegate* unmanaged<byte*, byte*, nint, nint, nint, nint*, int>)find)(type, method, UnmanagedCallersOnly, 0, 0, &entry)
                    < 0
            )
            {
                return;
            }
        }

        var exports = new AgentExports
        {
            ProfilerInfo = Profiler.Info.Self,
            FromStart = DynamicInlining.IsRestricted,
            Call = &Worker.Call,
            SetBody = &MethodBodies.Set,
            TakeReJitError = &MethodBodies.TakeError,
            Survey = &Survey.Take,
            EndSurvey = &Survey.End,
        };
        ((delegate* unmanaged<AgentExports*, void>)entry)(&exports);
    }
}
