// The inner try block starts where the transaction's does, and ends sooner.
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
            try
            {
                seen = $"{Open()}";
                arrived.Set();
                dismissed.Wait();
            }
            finally
            {
                seen += " ";
            }

            seen += Close();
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
