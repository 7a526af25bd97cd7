// The task that the first release handed out fails with what the second one's body throws.
// before: total 5
// after: total 10, stopped at 10
using System.Threading.Channels;

static partial class Case
{
    static readonly Channel<int> input = Channel.CreateUnbounded<int>();
    static readonly Channel<string> output = Channel.CreateUnbounded<string>();
    static Task<int> running = null!;
    static int probes;

    static async Task<int> Accumulate()
    {
        var total = 0;
        while (true)
        {
            var amount = await input.Reader.ReadAsync();
#if V2
            await Task.Yield();
            if (amount == 0) throw new InvalidOperationException($"stopped at {total}");
#endif
            output.Writer.TryWrite($"total {total += amount}");
        }
    }

    static string Send(int amount) { input.Writer.TryWrite(amount); return output.Reader.ReadAsync().AsTask().Result; }

    static partial void Setup() => running = Accumulate();

    public static string Probe()
    {
        var answer = Send(5);
        if (++probes == 1) return answer;
        input.Writer.TryWrite(0);
        return $"{answer}, {running.ContinueWith(ended => ended.Exception?.InnerException?.Message).Result}";
    }
}
