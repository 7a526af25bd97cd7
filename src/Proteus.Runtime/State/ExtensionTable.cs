using System.Runtime;
using System.Runtime.CompilerServices;

namespace Proteus.Runtime.State;

/// <summary>
/// The extensions of objects that have no slot, each alive as long as its object. The framework's weak table frees
/// its handles only after a full collection, and a class that is allocated often then slows the whole process.
/// </summary>
internal static class ExtensionTable
{
    private const int ShardBits = 6;

    private static readonly Shard[] Shards = [.. Enumerable.Range(0, 1 << ShardBits).Select(_ => new Shard())];

    public static Extension? Find(object owner, Type fields)
    {
        var shard = ShardOf(owner, out var hash);
        lock (shard.Lock)
        {
            return shard.IndexOf(owner, hash, fields) is >= 0 and var at ? shard.At(at) : null;
        }
    }

    public static List<Extension> All(object owner)
    {
        var shard = ShardOf(owner, out var hash);
        lock (shard.Lock)
        {
            return shard.All(owner, hash);
        }
    }

    /// <returns>The extension of the same class that the object had, which stays unless <paramref name="replace"/> is set.</returns>
    public static Extension? Add(object owner, Extension extension, bool replace)
    {
        var shard = ShardOf(owner, out var hash);
        lock (shard.Lock)
        {
            var earlier = shard.IndexOf(owner, hash, extension.GetType()) is >= 0 and var at ? replace ? shard.Take(at) : shard.At(at) : null;
            if (earlier == null || replace)
            {
                shard.Add(owner, hash, extension);
            }

            return earlier;
        }
    }

    public static Extension? Remove(object owner, Type fields)
    {
        var shard = ShardOf(owner, out var hash);
        lock (shard.Lock)
        {
            return shard.IndexOf(owner, hash, fields) is >= 0 and var at ? shard.Take(at) : null;
        }
    }

    private static Shard ShardOf(object owner, out int hash)
    {
        var code = RuntimeHelpers.GetHashCode(owner);
        hash = code >>> ShardBits;
        return Shards[code & (Shards.Length - 1)];
    }

    /// <param name="Next">One more than the index of the bucket's next entry, or 0.</param>
    private record struct Entry(int Hash, int Next)
    {
        public DependentHandle Handle;
    }

    private sealed class Shard
    {
        private const int Smallest = 4;

        private int[] buckets = new int[Smallest];
        private Entry[] entries = new Entry[Smallest];
        private int count;

        public Lock Lock { get; } = new();

        public int IndexOf(object owner, int hash, Type fields)
        {
            var at = buckets[hash & (buckets.Length - 1)] - 1;
            while (at >= 0 && Owned(at, owner, hash)?.GetType() != fields)
            {
                at = entries[at].Next - 1;
            }

            return at;
        }

        public List<Extension> All(object owner, int hash)
        {
            var all = new List<Extension>();
            for (var at = buckets[hash & (buckets.Length - 1)] - 1; at >= 0; at = entries[at].Next - 1)
            {
                all.AddRange(Owned(at, owner, hash) is { } extension ? [extension] : []);
            }

            return all;
        }

        public Extension? At(int index) => (Extension?)entries[index].Handle.Dependent;

        public Extension? Take(int index)
        {
            var extension = At(index);
            entries[index].Handle.Target = null;
            return extension;
        }

        public void Add(object owner, int hash, Extension extension)
        {
            if (count == entries.Length)
            {
                Sweep();
            }

            Link(new Entry(hash, 0) { Handle = new DependentHandle(owner, extension) });
        }

        private Extension? Owned(int index, object owner, int hash) =>
            entries[index].Hash == hash && entries[index].Handle.TargetAndDependent is var (target, dependent) && target == owner
                ? Unsafe.As<Extension>(dependent)
                : null;

        private void Link(Entry entry)
        {
            ref var head = ref buckets[entry.Hash & (buckets.Length - 1)];
            entries[count] = entry with { Next = head };
            head = ++count;
        }

        /// <summary>Frees the entries of dead objects, and leaves at least half of the room free.</summary>
        private void Sweep()
        {
            var (old, live) = (entries, 0);
            foreach (var entry in old)
            {
                live += entry.Handle.Target == null ? 0 : 1;
            }

            // Both arrays first, so that a lack of memory leaves the shard whole.
            var size = live > old.Length / 2 ? 2 * old.Length : live < old.Length / 16 ? Math.Max(old.Length / 2, Smallest) : old.Length;
            (buckets, entries) = size == old.Length ? (buckets, entries) : (new int[size], new Entry[size]);
            Array.Clear(buckets);
            count = 0;
            for (var at = 0; at < old.Length; at++)
            {
                if (old[at].Handle.Target == null)
                {
                    old[at].Handle.Dispose();
                }
                else
                {
                    Link(old[at]);
                }
            }
        }
    }
}
