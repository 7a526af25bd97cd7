// Keys are found again and queued values keep their order.
// before: 1 5 6
// after: 2 5 6
// revert: 3 5 6
// flags: --discard
using System.Collections.Concurrent;

record struct Key(int Id)
{
#if !V1
    public long Shard;
#endif
}

static partial class Case
{
    static readonly ConcurrentDictionary<Key, int> hits = new();
    static readonly ConcurrentQueue<Key> queue = new([new(5)]);
    static readonly ConcurrentStack<Key> stack = new([new(6)]);

    public static string Probe() => $"{hits.AddOrUpdate(new(9), 1, (_, n) => n + 1)} {queue.First().Id} {stack.First().Id}";
}
