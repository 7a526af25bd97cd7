// Keys that gain value equality are found.
// before: False False
// after: True True
using System.Collections.Concurrent;
using System.Collections.Immutable;
class Key(int id)
{
    public readonly int Id = id;
#if !V1
    public override bool Equals(object? other) => other is Key key && key.Id == Id;
    public override int GetHashCode() => Id;
#endif
}
static partial class Case
{
    static ImmutableHashSet<Key> set = [];
    static readonly ConcurrentDictionary<Key, int> map = [];
    static partial void Setup() { set = set.Add(new(1)); map[new(1)] = 1; }
    public static string Probe() => $"{set.Contains(new(1))} {map.ContainsKey(new(1))}";
}
