// Each call from the framework's timer is a unit of work.
// before: whole on 1
// after: whole on 2
static partial class Case
{
    static Timer timer = null!;

#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    static void Tick(object? state) { var opened = Open(); Thread.Sleep(3); Witness.Record(opened, Close()); }

    static partial void Setup() => timer = new(Tick, null, 0, 8);

    public static string Probe() => Witness.Report();
}
