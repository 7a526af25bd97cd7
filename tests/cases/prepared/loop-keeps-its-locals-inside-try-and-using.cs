// The loop takes two new bodies in turn, with its count, its writer and its finally block as they were.
// prepared
// before: old steady open
// after: new steady open
// heap-scans: 0
// after: newest steady open
// heap-scans: 0
static partial class Case
{
    static volatile string said = "";
    static volatile bool steady = true, closed;
    static int seen;

    static void Pump(int step)
    {
        var turn = 0;
        using var log = new StringWriter();
        try
        {
            while (true)
            {
                Thread.Sleep(2);
                Proteus.Update.Point();
                log.Write('.');
                turn += step;
                steady &= turn == ++seen && log.GetStringBuilder().Length == turn;
#if V1
                said = "old";
#elif V2
                var words = new[] { "n", "ew" };
                said = string.Concat(words);
#else
                said = turn > 0 ? "newest" : throw new InvalidOperationException();
#endif
            }
        }
        finally
        {
            closed = true;
        }
    }

    static partial void Setup() => new Thread(() => Pump(1)) { IsBackground = true }.Start();

    public static string Probe()
    {
        Thread.Sleep(100);
        return $"{said} {(steady ? "steady" : "broken")} {(closed ? "closed" : "open")}";
    }
}
