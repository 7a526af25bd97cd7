// Of eight threads some are nearly always between the two calls, so a safe instant has to be made.
// before: whole on 1
// after: whole on 2
static partial class Case
{
#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Request() { var opened = Open(); Thread.Sleep(3); Witness.Record(opened, Close()); }

    static void Serve() { while (true) { Thread.Sleep(1); Request(); } }

    static partial void Setup() { for (var i = 0; i < 8; i++) new Thread(Serve) { IsBackground = true }.Start(); }

    public static string Probe() => Witness.Report();
}
