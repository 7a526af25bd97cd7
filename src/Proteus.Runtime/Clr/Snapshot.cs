using System.Runtime.InteropServices;

namespace Proteus.Runtime.Clr;

/// <param name="Bytes">The object as it was during the pause, when the watch asked for a copy.</param>
internal readonly record struct HeapObject(object Value, nint Bytes);

/// <summary>A place on the heap that refers to a traced object.</summary>
internal readonly record struct HeapSlot(object Holder, nint Offset, bool IsStatic)
{
    public ref object? Target => ref System.Runtime.CompilerServices.Unsafe.As<byte, object?>(ref Internals.At(Holder, Offset));
}

/// <summary>What the agent saw in one pause. Disposing it lets go of the objects.</summary>
internal sealed unsafe class Snapshot : IDisposable
{
    private SurveyData* data = (SurveyData*)NativeMemory.AllocZeroed((nuint)sizeof(SurveyData));

    /// <summary>The host adapter calls this in every released runtime, so its signature stays.</summary>
    public Snapshot(IEnumerable<(Type Type, WatchMode Mode)> watched, bool readsContexts = false)
        : this(watched, readsContexts, null, null) { }

    /// <param name="generatedCode">Sorted: code to find on the stacks, although a walk leaves its frames out.</param>
    public Snapshot(IEnumerable<(Type Type, WatchMode Mode)> watched, bool readsContexts, CodeRange[] generatedCode)
        : this(watched, readsContexts, generatedCode, null) { }

    public Snapshot(IEnumerable<(Type Type, WatchMode Mode)> watched, SwapData* swap)
        : this(watched, false, null, swap) { }

    private Snapshot(IEnumerable<(Type Type, WatchMode Mode)> watched, bool readsContexts, CodeRange[]? generatedCode, SwapData* swap)
    {
        if (readsContexts)
        {
            (data->ThreadToken, data->ContextOffset) = (Contexts.ThreadToken, Contexts.OffsetInThread);
            data->ClassOfThread = typeof(Thread).TypeHandle.Value;
        }

        data->ClassOfType = typeof(Type).TypeHandle.Value;
        data->Swap = swap;

        // The search before a swap has kept to the limit, and the swap comes too late to be refused for its length.
        data->LimitMs = swap == null ? LimitMs : 0;
        foreach (var range in generatedCode ?? [])
        {
            data->GeneratedCode.Add(range);
        }

        foreach (var (type, mode) in watched)
        {
            data->Watched.Add(
                new WatchedType
                {
                    Module = Internals.ModuleId(type.Module),
                    Token = type.MetadataToken,
                    Mode = mode,
                }
            );
        }

        try
        {
            Check(Agent.Exports.Survey(data));

            // A swap may be made by now, and lists next to nothing.
            if (swap == null)
            {
                HeapRoom.BeforeListing(data->Objects.Count + data->Slots.Count);
            }
        }
        catch
        {
            Dispose();
            throw;
        }

        PauseMs = data->PauseMs;
        (HeapScans, LongestPauseMs) = (HeapScans + (data->HasScannedHeap ? 1 : 0), Math.Max(LongestPauseMs, PauseMs));
        Frames = data->Frames.Span.ToArray();
        GeneratedFrames = data->GeneratedFrames.Span.ToArray();
        Objects = Array.ConvertAll(data->Objects.Span.ToArray(), o => new HeapObject(Target(o.Handle), (nint)o.Copy));
        Slots = Array.ConvertAll(data->Slots.Span.ToArray(), s => new HeapSlot(Target(s.HolderHandle), s.Offset, s.IsStatic));
        Counts = Array.ConvertAll(data->Counts.Span.ToArray(), c => (TypeOf(c.Class), c.Count));
    }

    /// <summary>Since the current update began.</summary>
    public static int HeapScans { get; private set; }

    public static double LongestPauseMs { get; private set; }

    /// <summary>The longest that the update may stop the program to search its heap; 0 for no limit.</summary>
    public static double LimitMs { get; private set; }

    public double PauseMs { get; }

    public NativeFrame[] Frames { get; }

    public GeneratedFrame[] GeneratedFrames { get; }

    public HeapObject[] Objects { get; }

    public HeapSlot[] Slots { get; }

    public (Type Type, long Count)[] Counts { get; }

    /// <summary>Starts the totals of another update.</summary>
    public static void Begin(double limitMs) => (HeapScans, LongestPauseMs, LimitMs) = (0, 0, limitMs);

    public static UpdateException TooLong(string work) =>
        new(FailureKind.PauseTooLong, $"the update has to {work}, which stops the program for more than {LimitMs} ms");

    public static Type TypeOf(nint classId) => Type.GetTypeFromHandle(RuntimeTypeHandle.FromIntPtr(classId))!;

    public void Dispose()
    {
        if (data != null)
        {
            _ = Agent.Exports.EndSurvey(data);
            data->Watched.Free();
            data->GeneratedCode.Free();
            NativeMemory.Free(data);
            data = null;
        }
    }

    public static object Target(nint handle) => GCHandle.FromIntPtr(handle).Target!;

    private static void Check(int status)
    {
        switch (status)
        {
            case SurveyData.TooLong:
                throw TooLong("search the heap");
            case SurveyData.UnknownFrames:
                throw Internals.Unknown("its record of a frame");
            default:
                Agent.Check(status, "a pause");
                break;
        }
    }
}
