// The await at which a call waits is deleted; that call ends with its own locals and runs its finally block.
// before: waiting
// after: order 7, order 8, 2 closed
static partial class Case
{
    static readonly TaskCompletionSource paid = new();
    static Task<string> waiting = null!;
    static int probes, closed;

    static async Task<string> Order(int number)
    {
        var label = $"order {number}";
        try
        {
#if V1
            await paid.Task;
#endif
            await Task.Yield();
            return label;
        }
        finally { closed++; }
    }

    static partial void Setup() => waiting = Order(7);

    public static string Probe()
    {
        if (++probes == 1) return "waiting";
        paid.SetResult();
        return $"{waiting.Result}, {Order(8).Result}, {closed} closed";
    }
}
