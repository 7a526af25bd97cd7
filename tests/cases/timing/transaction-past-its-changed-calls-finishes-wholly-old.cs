// The changed call after the transaction is no part of the unit.
// before: waiting
// after: 1 1, then 2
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
        using (Update.Transaction())
        {
            seen = $"{Open()} {Close()}";
            arrived.Set();
            dismissed.Wait();
        }

        seen += $", then {Close()}";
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
