// Every pool thread is blocked for good, with more work queued behind them. The update needs none.
// before: whole on 1
// after: whole on 2
// after: whole on 3
static partial class Case
{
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

    static partial void Setup()
    {
        ThreadPool.SetMinThreads(2, 2);
        ThreadPool.SetMaxThreads(Environment.ProcessorCount + 2, 2);
        for (var i = 0; i < Environment.ProcessorCount + 100; i++) ThreadPool.QueueUserWorkItem(_ => Thread.Sleep(Timeout.Infinite));
        Spawn(Serve);
    }

    public static string Probe() => ThreadPool.PendingWorkItemCount > 0 ? Witness.Report() : "not starved";
}
