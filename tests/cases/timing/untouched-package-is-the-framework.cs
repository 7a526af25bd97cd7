// The package's call has run the program's callback and will again. Each of those is a unit, as under .NET's own timers.
// before: 1
// after: 2
static partial class Case
{
    static volatile int seen;

#if V1
    static void Tick() => seen = 1;
#else
    static void Tick() => seen = 2;
#endif

    static partial void Setup() => _ = Scheduler.RunTwice(Tick);

    public static string Probe()
    {
        if (Interlocked.Increment(ref Scheduler.Probes) == 2)
        {
            Scheduler.Go.SetResult();
        }

        return $"{seen}";
    }
}
