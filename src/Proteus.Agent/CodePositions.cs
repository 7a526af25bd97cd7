using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Turns a frame's instruction pointer into its method, code version and IL range.</summary>
internal static unsafe class CodePositions
{
    private const int MostVersions = 64;
    private const int Prolog = -2;

    public static void Resolve(ref NativeFrame frame)
    {
        nint type,
            module,
            function,
            version = 0;
        int token;
        frame.IlStart = frame.IlEnd = -1;
        if (Profiler.Info.Call(Slot.GetFunctionInfo, frame.Function, (nint)(&type), (nint)(&module), (nint)(&token)) < 0)
        {
            return;
        }

        frame.Module = module;
        frame.Token = token;
        if (Profiler.Info.Call(Slot.GetFunctionFromIp3, frame.Ip, (nint)(&function), (nint)(&version)) < 0)
        {
            return;
        }

        frame.ReJitId = version;
        var starts = stackalloc nint[MostVersions];
        var count = 0;
        Profiler.Info.Call(Slot.GetNativeCodeStartAddresses, function, version, MostVersions, (nint)(&count), (nint)starts);
        var regions = stackalloc nint[4];
        for (var i = 0; i < Math.Min(count, MostVersions); i++)
        {
            int regionCount;
            if (
                starts[i] != 0
                && Profiler.Info.Call(Slot.GetCodeInfo4, starts[i], 2, (nint)(&regionCount), (nint)regions) >= 0
                && frame.Ip >= regions[0]
                && frame.Ip < regions[0] + regions[1]
            )
            {
                Locate(ref frame, starts[i]);
                return;
            }
        }
    }

    private static void Locate(ref NativeFrame frame, nint code)
    {
        int count;
        if (Profiler.Info.Call(Slot.GetIlToNativeMapping3, code, 0, (nint)(&count), 0) < 0)
        {
            return;
        }

        var map = new MapEntry[count];
        fixed (void* entries = map)
        {
            if (Profiler.Info.Call(Slot.GetIlToNativeMapping3, code, count, (nint)(&count), (nint)entries) < 0)
            {
                return;
            }
        }

        // Several statements can start at one address; the frame may be in any of them.
        var offset = (uint)(frame.Ip - code);
        var nearest = map.Where(e => e.Start <= offset).Select(e => e.Start).DefaultIfEmpty().Max();
        var here = map.Where(e => e.Start == nearest && (e.Il >= 0 || e.Il == Prolog)).Select(e => Math.Max(e.Il, 0)).ToArray();
        if (here.Length > 0)
        {
            var last = here.Max();
            frame.IlStart = here.Min();
            frame.IlEnd = map.Where(e => e.Il > last).Select(e => e.Il).DefaultIfEmpty(int.MaxValue).Min();
        }
    }

    private readonly record struct MapEntry(int Il, uint Start, uint End);
}
