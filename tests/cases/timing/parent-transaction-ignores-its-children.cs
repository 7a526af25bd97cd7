// Open nesting: in tx { tx { A }; B; tx { C } }, an update to what A and C share goes in at B.
// before: waiting
// after: 1 2
using Proteus;

static partial class Case
{
    static readonly ManualResetEventSlim arrived = new(), dismissed = new();
    static readonly Thread visitor = new(Visit) { IsBackground = true };
    static string seen = "";
    static int probes;

#if V1
    static int Table() => 1;
#else
    static int Table() => 2;
#endif

    static int Look() { using (Update.Transaction()) return Table(); }

    static void Visit()
    {
        using (Update.Transaction())
        {
            using (Update.Transaction()) seen = $"{Table()}";
            arrived.Set();
            dismissed.Wait();
            seen += $" {Look()}";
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
