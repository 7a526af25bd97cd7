// The struct changes too, so the heap is searched and converted while collections are being started.
// before: whole on 1
// after: whole on 2
// after: whole on 3
#if V2
struct Mark { public byte Kind; public int At; }
#else
struct Mark { public int At; }
#endif

static partial class Case
{
    static readonly List<object> marks = [.. Enumerable.Range(0, 1000).Select(at => (object)new Mark { At = at })];
    static readonly object[] churn = new object[200_000];

#if V1
    static int Edition() => 1;
#elif V2
    static int Edition() => 2;
#else
    static int Edition() => 3;
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Request() { var began = Edition(); Thread.Yield(); Witness.Record(began, Edition()); }

    static void Spawn(ThreadStart work) => new Thread(work, 256 << 10) { IsBackground = true }.Start();

    static void Serve() { while (true) { Thread.Sleep(1); Request(); } }

    static void Collect()
    {
        for (var at = 0; ; at++)
        {
            churn[at % churn.Length] = new byte[64];
            if (at % 100_000 == 0) { GC.Collect(2, GCCollectionMode.Forced, blocking: false); Thread.Sleep(20); }
        }
    }

    static partial void Setup() { Spawn(Collect); Spawn(Serve); }

    public static string Probe() => marks.Sum(mark => ((Mark)mark).At) == 499_500 ? Witness.Report() : "marks lost";
}
