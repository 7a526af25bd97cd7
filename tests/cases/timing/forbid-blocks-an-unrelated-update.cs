// The thread uses nothing that changes.
// before: waiting
// refused: left
// says: PRO3001
// says: Update.Forbid()
// after: left
using Proteus;

static partial class Case
{
    static readonly ManualResetEventSlim arrived = new(), dismissed = new();
    static readonly Thread visitor = new(Visit) { IsBackground = true };
    static string seen = "";
    static int probes;

    static void Visit()
    {
        using (Update.Forbid())
        {
            arrived.Set();
            dismissed.Wait();
        }

        seen = "left";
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
