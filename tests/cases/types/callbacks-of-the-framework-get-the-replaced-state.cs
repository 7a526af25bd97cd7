// Each of these has the object as its state, and runs after the update.
// before: waiting
// after: cancel continue local wait
class Order
#if !V1
    : ICloneable
#endif
{
    public readonly SortedSet<string> Seen = [];
    public void Note(string what) { lock (Seen) Seen.Add(what); }
    public object Clone() => this;
}

static partial class Case
{
    static readonly Order order = new();
    static readonly CancellationTokenSource cancel = new();
    static readonly TaskCompletionSource done = new();
    static readonly AutoResetEvent signal = new(false);
    static readonly AsyncLocal<object> current = new();
    static bool asked;

    static partial void Setup()
    {
        cancel.Token.Register(s => ((Order)s!).Note("cancel"), order);
        done.Task.ContinueWith((_, s) => ((Order)s!).Note("continue"), order);
        ThreadPool.RegisterWaitForSingleObject(signal, (s, _) => ((Order)s!).Note("wait"), order, -1, true);
        current.Value = order;
    }

    public static string Probe()
    {
        if (!asked)
        {
            asked = true;
            return "waiting";
        }

        cancel.Cancel();
        done.SetResult();
        signal.Set();
        ((Order)current.Value!).Note("local");
        SpinWait.SpinUntil(() => order.Seen.Count == 4, 5000);
        return string.Join(" ", order.Seen);
    }
}
