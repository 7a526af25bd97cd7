// A generic method gains a state machine, and then loses it.
// before: plain 1
// after: async 1
// after: plain again 1
class Fetcher<T>(T value)
{
#if V1
    public ValueTask<string> Get() => new($"plain {value}");
#elif V2
    public async ValueTask<string> Get() { await Task.Delay(1); return $"async {value}"; }
#else
    public ValueTask<string> Get() => new($"plain again {value}");
#endif
}

static partial class Case
{
    static readonly Fetcher<int> fetcher = new(1);

    public static string Probe() => fetcher.Get().AsTask().Result;
}
