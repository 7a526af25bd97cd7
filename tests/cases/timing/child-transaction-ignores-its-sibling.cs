// In tx { tx { A }; tx { C } }, what A did is not in the prior effect of C.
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

    static void Visit()
    {
        using (Update.Transaction())
        {
            using (Update.Transaction()) seen = $"{Table()}";
            using (Update.Transaction())
            {
                arrived.Set();
                dismissed.Wait();
                seen += $" {Table()}";
            }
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
