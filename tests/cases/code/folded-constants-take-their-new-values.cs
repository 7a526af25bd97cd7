// Optimized code in another class has folded read-only values of several kinds.
// before: 1.5 eu 30 2
// after: 2.5 us 90 3
static class Limits
{
#if V1
    public static readonly double Factor = 1.5;
    public static readonly string Region = "eu";
    public static readonly TimeSpan Wait = TimeSpan.FromSeconds(30);
    public static readonly string[] Zones = ["a", "b"];
#else
    public static readonly double Factor = 2.5;
    public static readonly string Region = "us";
    public static readonly TimeSpan Wait = TimeSpan.FromSeconds(90);
    public static readonly string[] Zones = ["a", "b", "c"];
#endif
}

static partial class Case
{
    static partial void Hot() => Probe();

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static string Probe() => $"{Limits.Factor} {Limits.Region} {Limits.Wait.TotalSeconds} {Limits.Zones.Length}";
}
