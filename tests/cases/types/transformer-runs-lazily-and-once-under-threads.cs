// Four threads race to first use of the same objects; the one object left alone is never transformed.
// before: 0
// after: 0 then 500, all right: True
static class Counters { public static int Transformed; }

class Gauge(int seed)
{
#if V1
    public int Raw = seed;
#else
    public string Text = $"#{seed}";
#endif
}

static partial class Case
{
    static readonly List<Gauge> gauges = [];

    static partial void Setup() { for (var seed = 0; seed <= 500; seed++) gauges.Add(new(seed)); }

#if V1
    public static string Probe() => $"{Counters.Transformed}";
#else
    static bool ReadAll() => Enumerable.Range(0, 500).All(seed => gauges[seed].Text == $"#{seed}");

    public static string Probe()
    {
        var early = Counters.Transformed;
        var readers = Enumerable.Range(0, 4).Select(_ => Task.Factory.StartNew(ReadAll, TaskCreationOptions.LongRunning));
        var right = Task.WhenAll(readers).Result.All(answer => answer);
        return $"{early} then {Counters.Transformed}, all right: {right}";
    }
#endif
}
