using System.Runtime.CompilerServices;

namespace Proteus.Hosting;

/// <summary>The objects that start-up made the first time, such as the closure that its handlers share. A replay must not make them again.</summary>
internal sealed class LiveObjects
{
    private static readonly ConditionalWeakTable<Type, object> Known = [];

    // The first start's own route table may hold these for good.
    private static readonly ConditionalWeakTable<object, Type> Dropped = [];

    private readonly HashSet<Type> used = [];

    /// <summary>Finds them ahead of the commit. An instance that the container was given needs no search of the heap.</summary>
    public static void Find(IEnumerable<Type> classes, IServiceProvider services, QuietHeap heap)
    {
        var wanted = classes.Where(t => !Known.TryGetValue(t, out _)).ToList();
        var given =
            wanted.Count > 0 && services is ServiceProvider
                ? new Container(services).Descriptors.Select(Descriptor.InstanceOf).OfType<object>().ToList()
                : [];
        wanted.RemoveAll(type => Learn(type, given));
        if (wanted.Count == 0)
        {
            return;
        }

        heap.Collect();
        using var snapshot = new Snapshot(wanted.Select(t => (t, WatchMode.Collect)));
        if (wanted.Find(type => !Learn(type, snapshot.Objects.Select(o => o.Value))) is { } unclear)
        {
            throw Private.Refusal(
                $"the start-up code has to run again with the {Describe(unclear)} that it made, and the process holds {snapshot.Objects.Count(o => o.Value.GetType() == unclear)} such objects"
            );
        }
    }

    /// <summary>Start-up that has run without an object may make another of its class, which is then the one to reuse.</summary>
    public static void KeepOnly(IEnumerable<Type> classes)
    {
        foreach (var (type, value) in Known.ExceptBy(classes, known => known.Key).ToList())
        {
            Known.Remove(type);
            Dropped.AddOrUpdate(value, type);
        }
    }

    public object Take(Type type) =>
        used.Add(type) && Known.TryGetValue(type, out var value)
            ? value
            : throw Private.Refusal($"the start-up code makes more than one {Describe(type)}, and Proteus cannot tell which is which");

    private static string Describe(Type type) => type.Name.StartsWith('<') ? $"variables captured in {type.DeclaringType}" : $"{type}";

    private static bool Learn(Type type, IEnumerable<object> candidates) =>
        candidates.Where(c => c.GetType() == type && !Dropped.TryGetValue(c, out _)).Distinct(ReferenceEqualityComparer.Instance).ToList()
            is [{ } only]
        && Known.TryAdd(type, only);
}
