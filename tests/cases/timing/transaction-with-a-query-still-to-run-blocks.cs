// The query is built before the wait, and calls changed code only when it is read.
// before: waiting
// refused: 1 1
// says: PRO3001
// after: 1 1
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
            var closing = Enumerable.Range(0, 1).Select(_ => Close());
            var opened = Open();
            arrived.Set();
            dismissed.Wait();
            seen = $"{opened} {closing.Single()}";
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
