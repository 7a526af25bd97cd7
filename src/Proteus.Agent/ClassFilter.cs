using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Decides, once for each class met on the heap, which watches it falls under.</summary>
internal sealed unsafe class ClassFilter
{
    private const int MostTypeArguments = 64;

    private readonly Dictionary<(nint Module, int Token), WatchMode> watched = [];
    private readonly Dictionary<nint, Entry> classes = [];
    private readonly nint classOfType;
    private nint lastId;
    private Entry last = new();

    public ClassFilter(ReadOnlySpan<WatchedType> types, nint classOfType)
    {
        this.classOfType = classOfType;
        foreach (var type in types)
        {
            watched[(type.Module, type.Token)] = watched.GetValueOrDefault((type.Module, type.Token)) | type.Mode;
            Traces |= type.Mode.HasFlag(WatchMode.Trace);
        }
    }

    public bool Traces { get; }

    public IEnumerable<ClassCount> Counts =>
        classes
            .Where(c => c.Value.Mode != WatchMode.None && c.Value.Count > 0)
            .Select(c => new ClassCount { Class = c.Key, Count = c.Value.Count });

    public Entry Find(nint id)
    {
        if (id != lastId)
        {
            (last, lastId) = (Classify(id), id);
        }

        return last;
    }

    private Entry Classify(nint id)
    {
        if (classes.TryGetValue(id, out var entry))
        {
            return entry;
        }

        // Entered first, since a class can be an argument of its own base.
        classes[id] = entry = new Entry();
        nint module,
            parent,
            element;
        int token,
            count,
            kind,
            rank;
        var arguments = stackalloc nint[MostTypeArguments];
        if (Profiler.Info.Call(Slot.IsArrayClass, id, (nint)(&kind), (nint)(&element), (nint)(&rank)) == Com.Ok)
        {
            entry.Mode = Mentioned(element);
        }
        else if (
            Profiler.Info.Call(
                Slot.GetClassIdInfo2,
                id,
                (nint)(&module),
                (nint)(&token),
                (nint)(&parent),
                MostTypeArguments,
                (nint)(&count),
                (nint)arguments
            ) >= 0
        )
        {
            entry.Mode = watched.GetValueOrDefault((module, token));
            entry.Mode = entry.Mode.HasFlag(WatchMode.OverTypes) && arguments[0] != classOfType ? WatchMode.None : entry.Mode;
            for (var i = 0; i < Math.Min(count, MostTypeArguments); i++)
            {
                entry.Mode |= Mentioned(arguments[i]);
            }

            entry.Mode |= parent != 0 ? Classify(parent).Mode : WatchMode.None;
        }

        return entry;
    }

    private WatchMode Mentioned(nint id) =>
        id != 0 && Classify(id).Mode is var mode && mode.HasFlag(WatchMode.Mentions) ? mode : WatchMode.None;

    internal sealed class Entry
    {
        public WatchMode Mode { get; set; }

        public long Count { get; set; }
    }
}
