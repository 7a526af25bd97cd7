// A thread may be held on its way into changed code while it owns the lock that another needs to finish.
// before: whole on 1
// after: whole on 2
static partial class Case
{
    static readonly object gate = new();

#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Both() => Witness.Record(Open(), Close());

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Straddle() { var opened = Open(); lock (gate) Witness.Record(opened, Close()); }

    static void Inside() { while (true) { Thread.Sleep(1); lock (gate) Both(); } }

    static void Across() { while (true) { Thread.Sleep(1); Straddle(); } }

    static partial void Setup()
    {
        new Thread(Inside) { IsBackground = true }.Start();
        new Thread(Across) { IsBackground = true }.Start();
    }

    public static string Probe() => Witness.Report();
}
