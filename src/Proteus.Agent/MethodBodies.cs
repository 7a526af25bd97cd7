using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>
/// The current IL of every method that Proteus has rewritten. The CLR asks again whenever a method is
/// recompiled as an inliner of another, and would fall back to the original body without an answer.
/// </summary>
internal static unsafe class MethodBodies
{
    // Made at the first use, since a static constructor that failed would throw outside any handler.
    private static ConcurrentDictionary<(nint Module, int Token), (byte[] Il, IlMapEntry[] Map)>? bodies;
    private static int error;
    private static bool hasLostBody;

    /// <summary>Only the session that may update calls this.</summary>
    [UnmanagedCallersOnly]
    public static void Set(nint module, int token, byte* il, int size, IlMapEntry* map, int entries)
    {
        try
        {
            bodies ??= new();
            if (size == 0)
            {
                bodies.TryRemove((module, token), out _);
            }
            else
            {
                bodies[(module, token)] = (new Span<byte>(il, size).ToArray(), new Span<IlMapEntry>(map, entries).ToArray());
            }
        }
        catch (Exception)
        {
            hasLostBody = true;
        }
    }

    /// <summary>Whether a body could not be stored since the last call.</summary>
    public static bool TakeLoss() => Interlocked.Exchange(ref hasLostBody, false);

    /// <summary>Runs on the program's threads, and allocates nothing.</summary>
    [UnmanagedCallersOnly]
    public static int GetReJitParameters(nint self, nint module, int token, nint control)
    {
        if (bodies == null || !bodies.TryGetValue((module, token), out var body))
        {
            return Com.Ok;
        }

        fixed (byte* il = body.Il)
        fixed (IlMapEntry* map = body.Map)
        {
            Note(new Com(control).Call(Slot.SetIlFunctionBody, body.Il.Length, (nint)il));
            if (body.Map.Length > 0)
            {
                Note(new Com(control).Call(Slot.SetIlInstrumentedCodeMap, body.Map.Length, (nint)map));
            }
        }

        return Com.Ok;
    }

    [UnmanagedCallersOnly]
    public static int ReJitError(nint self, nint module, int token, nint function, int status)
    {
        Note(status);
        return Com.Ok;
    }

    [UnmanagedCallersOnly]
    public static int TakeError() => Interlocked.Exchange(ref error, 0);

    private static void Note(int status)
    {
        if (status < 0)
        {
            Interlocked.CompareExchange(ref error, status, 0);
        }
    }
}
