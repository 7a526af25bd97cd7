// The framework calls the lambda twice. The second call has run no changed code, but the first has.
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
#else
    static int Open() => 2;
#endif

    static int Price(int item)
    {
        if (item == 2) { arrived.Set(); dismissed.Wait(); }
        return Open();
    }

    static void Visit() { using (Update.Transaction()) seen = string.Join(' ', Array.ConvertAll([1, 2], item => Price(item))); }

    static partial void Setup() { visitor.Start(); arrived.Wait(); }

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        dismissed.Set();
        visitor.Join();
        return seen;
    }
}
