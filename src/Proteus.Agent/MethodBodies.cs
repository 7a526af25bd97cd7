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
    private static readonly ConcurrentDictionary<(nint Module, int Token), (byte[] Il, IlMapEntry[] Map)> Bodies = new();
    private static int error;

    [UnmanagedCallersOnly]
    public static void Set(nint module, int token, byte* il, int size, IlMapEntry* map, int entries)
    {
        if (size == 0)
        {
            Bodies.TryRemove((module, token), out _);
        }
        else
        {
            Bodies[(module, token)] = (new Span<byte>(il, size).ToArray(), new Span<IlMapEntry>(map, entries).ToArray());
        }
    }

    [UnmanagedCallersOnly]
    public static int GetReJitParameters(nint self, nint module, int token, nint control)
    {
        if (!Bodies.TryGetValue((module, token), out var body))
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
