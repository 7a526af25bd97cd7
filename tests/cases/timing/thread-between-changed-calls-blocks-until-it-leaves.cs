// The first try times out; the probe after it lets the thread finish, and the second try goes in.
// before: waiting
// refused: 1 1
// says: PRO3001
// says: Visit
// after: 1 1
static partial class Case
{
    static readonly ManualResetEventSlim arrived = new(), dismissed = new();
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

    static void Visit() { var opened = Open(); arrived.Set(); dismissed.Wait(); seen = $"{opened} {Close()}"; }

    static partial void Setup() { visitor.Start(); arrived.Wait(); }

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        dismissed.Set();
        visitor.Join();
        return seen;
    }
}
