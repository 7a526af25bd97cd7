// A turn of the loop touches nothing that changes, but the caller's transaction is the unit.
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
            var opened = Open();
            Serve();
            seen = $"{opened} {Close()}";
        }
    }

    static void Serve()
    {
        while (!dismissed.Wait(5))
        {
            Update.Point();
            arrived.Set();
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
