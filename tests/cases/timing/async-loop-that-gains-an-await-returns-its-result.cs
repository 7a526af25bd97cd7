// The task that the first release handed out completes with what the second one's body returns.
// before: total 5
// after: sum 15, result 15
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
            if (amount == 0) return total;
#if V1
            output.Writer.TryWrite($"total {total += amount}");
#else
            var doubled = amount * 2;
            await Task.Delay(1);
            output.Writer.TryWrite($"sum {total += doubled}");
#endif
        }
    }

    static string Send(int amount) { input.Writer.TryWrite(amount); return output.Reader.ReadAsync().AsTask().Result; }

    static partial void Setup() => running = Accumulate();

    public static string Probe()
    {
        var answer = Send(5);
        if (++probes == 1) return answer;
        input.Writer.TryWrite(0);
        return $"{answer}, result {running.Result}";
    }
}
