using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Decides, once for each class met on the heap, which watches it falls under.</summary>
internal sealed unsafe class ClassFilter
{
    private const int UsualTypeArguments = 8;

    private readonly Dictionary<(nint Module, int Token), WatchMode> watched = [];
    private readonly Dictionary<nint, Entry> classes = [];
    private readonly nint classOfType;
    private readonly nint ownModule;
    private nint lastId;
    private Entry last = new();

    public ClassFilter(ReadOnlySpan<WatchedType> types, nint classOfType, nint ownModule = 0)
    {
        this.ownModule = ownModule;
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

    /// <summary>An object starts with its class's id; the collector may use the low bits.</summary>
    public static nint ClassOf(nint instance) => *(nint*)instance & ~7;

    public Entry Of(nint instance) => Find(ClassOf(instance));

    private Entry Find(nint id)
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
        nint element;
        int kind;
        int rank;
        if (Profiler.Info.Call(Slot.IsArrayClass, id, (nint)(&kind), (nint)(&element), (nint)(&rank)) == Com.Ok)
        {
            AddPart(entry, element);
        }
        else
        {
            Describe(id, entry, UsualTypeArguments);
        }

        return entry;
    }

    private void Describe(nint id, Entry entry, int room)
    {
        nint module;
        nint parent;
        int token;
        int count;
        var arguments = stackalloc nint[room];
        var status = Profiler.Info.Call(
            Slot.GetClassIdInfo2,
            id,
            (nint)(&module),
            (nint)(&token),
            (nint)(&parent),
            room,
            (nint)(&count),
            (nint)arguments
        );
        if (status < 0)
        {
            return;
        }

        // The CLR tells how many it wrote, so a full buffer may have been too small.
        if (count >= room)
        {
            Describe(id, entry, room * 4);
            return;
        }

        var mode = watched.GetValueOrDefault((module, token));
        entry.Mode = mode.HasFlag(WatchMode.OverTypes) && arguments[0] != classOfType ? WatchMode.None : mode;
        entry.IsOwn = module == ownModule;
        for (var i = 0; i < count; i++)
        {
            AddPart(entry, arguments[i]);
        }

        if (parent != 0)
        {
            var inherited = Classify(parent);
            entry.Mode |= inherited.Mode;
            entry.ExtendsOwn = inherited.IsOwn || inherited.ExtendsOwn;
        }
    }

    private void AddPart(Entry entry, nint id)
    {
        if (id != 0)
        {
            var part = Classify(id);
            entry.Mode |= part.Mode.HasFlag(WatchMode.Mentions) ? part.Mode & ~WatchMode.Delegates : WatchMode.None;
            entry.IsOwn |= part.IsOwn;
        }
    }

    internal sealed class Entry
    {
        public WatchMode Mode { get; set; }

        /// <summary>It is the runtime's own class, or is built from one.</summary>
        public bool IsOwn { get; set; }

        public bool ExtendsOwn { get; set; }

        public long Count { get; set; }
    }
}
