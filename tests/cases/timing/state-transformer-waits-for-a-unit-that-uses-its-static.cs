// No code of the unit changes, but the transformer would rescale the clock between its two readings.
// before: waiting
// refused: 5 5, now 5
// says: PRO3001
// says: Visit
// says: elapsed
// after: 5 5, now 5000
static partial class Case
{
    static readonly ManualResetEventSlim arrived = new(), dismissed = new();
    static readonly Thread visitor = new(Visit) { IsBackground = true };
    static string seen = "";
    static int probes;
    static long elapsed = 5;

    static void Visit() { var first = elapsed; arrived.Set(); dismissed.Wait(); seen = $"{first} {elapsed}"; }

    static partial void Setup() { visitor.Start(); arrived.Wait(); }

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        dismissed.Set();
        visitor.Join();
        return $"{seen}, now {elapsed}";
    }
}
