// The blocked thread has done nothing yet that the update touches.
// before: waiting
// after: 2 2
static partial class Case
{
    static readonly ManualResetEventSlim arrived = new(), admitted = new();
    static readonly Thread visitor = new(Visit) { IsBackground = true };
    static string seen = "";
    static int probes;

#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    static void Visit() { arrived.Set(); admitted.Wait(); seen = $"{Open()} {Close()}"; }

    static partial void Setup() { visitor.Start(); arrived.Wait(); }

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        admitted.Set();
        visitor.Join();
        return seen;
    }
}
