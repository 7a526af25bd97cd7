// Work items keep coming while three updates go in.
// before: whole on 1
// after: whole on 2
// after: whole on 3
// after: whole on 4
static partial class Case
{
#if V1
    const int Release = 1;
#elif V2
    const int Release = 2;
#elif V3
    const int Release = 3;
#else
    const int Release = 4;
#endif

    static int Open() => Release;
    static int Close() => Release;

    static void Work(object? state)
    {
        var opened = Open();
        Thread.SpinWait(2_000);
        Witness.Record(opened, Close());
        ThreadPool.QueueUserWorkItem(Work);
    }

    static partial void Setup() => ThreadPool.QueueUserWorkItem(Work);

    public static string Probe() => Witness.Report();
}
