// Each probe runs long enough for the JIT to inline the last update's code before the next one.
// before: 1
// after: 2
// after: 1
// after: 4
// after: 1
static partial class Case
{
#if V2
    static int Weight() => Doubled(1);
    static int Doubled(int value) => value * 2;
#elif V4
    static int Weight() => Doubled(1);
    static int Doubled(int value) => value * 4;
#else
    static int Weight() => 1;
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    static int Weigh() => Weight();

    public static string Probe()
    {
        var seen = new HashSet<int>();
        for (var clock = System.Diagnostics.Stopwatch.StartNew(); clock.ElapsedMilliseconds < 300;) seen.Add(Weigh());
        return string.Join(",", seen);
    }
}
