// Added fields are mutated through their addresses: atomically, as a struct, and across a collection.
// before: none
// after: 4000 5 True
class Stats
{
#if !V1
    public long Hits;
    public (int Low, int High) Range;
    public volatile bool Seen;
#endif
}

static partial class Case
{
    static Stats stats = null!;

    static partial void Setup() => stats = new();

#if V1
    public static string Probe() => "none";
#else
    public static string Probe()
    {
        Parallel.For(0, 4000, _ => Interlocked.Increment(ref stats.Hits));
        ref var high = ref stats.Range.High;
        GC.Collect();
        high = 5;
        stats.Seen = true;
        return $"{stats.Hits} {stats.Range.High} {stats.Seen}";
    }
#endif
}
