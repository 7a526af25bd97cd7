using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>Finds the live collections whose keys the new release hashes or orders differently.</summary>
internal sealed class Rehashing(IEnumerable<Type> changedTypes)
{
    private readonly HashSet<Type> changed = [.. changedTypes];
    private readonly Dictionary<Type, bool> mentions = [];

    public IEnumerable<(Type, WatchMode)> Watches =>
        changed.Count == 0 ? [] : KeyedCollection.LoadedTypes.Select(t => (t, WatchMode.Collect));

    public List<KeyedCollection> Affected(IEnumerable<object> objects) =>
        changed.Count == 0 ? [] : [.. objects.Select(KeyedCollection.Of).OfType<KeyedCollection>().Where(IsAffected)];

    private bool IsAffected(KeyedCollection collection)
    {
        try
        {
            var key = collection.KeyType;
            return Mentions(key)
                || (
                    collection.Comparer is { } comparer
                    && Mentions(
                        FrameworkTypes.IsFramework(comparer.GetType()) ? TypeMap.DefinitionOf(comparer.GetType()) : comparer.GetType()
                    )
                )
                || (!key.IsSealed && collection.Keys.Any(k => k != null && Mentions(k.GetType())));
        }
        catch (Exception e) when (e is InvalidOperationException or NullReferenceException)
        {
            // A running thread is building or changing it. With a changed key, that thread would be waiting at the gate.
            return false;
        }
    }

    private bool Mentions(Type type)
    {
        if (!mentions.TryGetValue(type, out var result))
        {
            mentions[type] = false;
            result = mentions[type] =
                changed.Contains(TypeMap.DefinitionOf(type))
                || type.GenericTypeArguments.Any(Mentions)
                || (type.BaseType is { } parent && Mentions(parent));
        }

        return result;
    }
}
