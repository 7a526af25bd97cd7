// A request's second half runs in a filter or a finally block.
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

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Fail()
    {
        var began = Edition();
        try
        {
            try { throw new InvalidOperationException(); }
            finally { Witness.Record(began, Edition()); }
        }
        catch (InvalidOperationException) when (Edition() == began) { }
    }

    static void Throw() { while (true) { Thread.Sleep(0); Fail(); } }

    static partial void Setup() { Spawn(Throw); Spawn(Throw); }

    public static string Probe() => Witness.Report();
}
