// The turn has run the old Open, and a cancelled wait would go on to the new Close.
// before: waiting
// refused: 1 1
// says: PRO3001
// says: Serve
// after: 1 1
static partial class Case
{
    static readonly CancellationTokenSource stop = new();
    static readonly TaskCompletionSource<string> result = new();
    static int probes;

#if V1
    static int Open() => 1;
    static int Close() => 1;
#else
    static int Open() => 2;
    static int Close() => 2;
#endif

    static async Task Serve()
    {
        while (!stop.IsCancellationRequested)
        {
            var opened = Open();
            try { await Task.Delay(Timeout.Infinite, stop.Token); }
            catch (OperationCanceledException) { result.SetResult($"{opened} {Close()}"); }
        }
    }

    static partial void Setup() => _ = Serve();

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        stop.Cancel();
        return result.Task.Result;
    }
}
