// A thread was started with the object, and goes on writing to it through its base class.
// before: alive
// after: alive
class Stats : Dictionary<string, long>
#if !V1
    , IDisposable
#endif
{
    public void Dispose() { }
}

static partial class Case
{
    static readonly Stats stats = new() { ["beats"] = 0 };

    static partial void Setup() => new Thread(Beat) { IsBackground = true }.Start(stats);

    static void Beat(object? state)
    {
        var counters = (IDictionary<string, long>)state!;
        while (true)
        {
            counters["beats"]++;
            Thread.Sleep(1);
        }
    }

    public static string Probe()
    {
        var before = stats["beats"];
        return SpinWait.SpinUntil(() => stats["beats"] > before + 5, 10_000) ? "alive" : "split";
    }
}
