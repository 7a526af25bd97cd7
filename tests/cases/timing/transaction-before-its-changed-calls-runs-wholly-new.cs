// The changed call before the transaction is no part of the unit.
// before: waiting
// after: 1, then 2 2
using Proteus;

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

    static void Visit()
    {
        var earlier = Open();
        using (Update.Transaction())
        {
            arrived.Set();
            dismissed.Wait();
            seen = $"{earlier}, then {Open()} {Close()}";
        }
    }

    static partial void Setup() { visitor.Start(); arrived.Wait(); }

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        dismissed.Set();
        visitor.Join();
        return seen;
    }
}
