// The class gains an interface, and so is replaced. Two objects sleep through both updates.
// before: 0
// after: 0 #1 1 #2 #2 2
// after: 2 #3! 3
static class Counters { public static int Transformed; }

interface INamed { string Name { get; } }

#if V1
class Gauge(int seed) { public int Raw = seed; }
#else
class Gauge(int seed) : INamed
{
    public string Text = $"#{seed}";
#if V3
    public string Loud = $"#{seed}!";
#endif

    public string Name => Text;

    public Gauge Copy() => (Gauge)MemberwiseClone();
}
#endif

static partial class Case
{
    static readonly List<object> gauges = [];

    static partial void Setup() { for (var seed = 1; seed <= 4; seed++) gauges.Add(new Gauge(seed)); }

#if V1
    public static string Probe() => $"{Counters.Transformed}";
#elif V2
    public static string Probe() =>
        $"{Counters.Transformed} {((INamed)gauges[0]).Name} {Counters.Transformed} {((Gauge)gauges[1]).Copy().Text} {((Gauge)gauges[1]).Text} {Counters.Transformed}";
#else
    public static string Probe() => $"{Counters.Transformed} {((Gauge)gauges[2]).Loud} {Counters.Transformed}";
#endif
}
