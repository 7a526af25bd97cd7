// The loop is not woken until three updates have each given it other awaits and locals.
// before: total 5
// after: idle
// after: idle
// after: fourth 25, result 25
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
#elif V2
            await Task.Yield();
            output.Writer.TryWrite($"second {total += amount * 2}");
#elif V3
            var label = $"third {total += amount * 3}";
            await Task.Delay(1);
            await output.Writer.WriteAsync(label);
#else
            var scaled = await Task.Run(() => 4) * amount;
            output.Writer.TryWrite($"fourth {total += scaled}");
#endif
        }
    }

    static string Send(int amount) { input.Writer.TryWrite(amount); return output.Reader.ReadAsync().AsTask().Result; }

    static partial void Setup() => running = Accumulate();

    public static string Probe()
    {
        if (++probes is 2 or 3) return "idle";
        var answer = Send(5);
        if (probes == 1) return answer;
        input.Writer.TryWrite(0);
        return $"{answer}, result {running.Result}";
    }
}
