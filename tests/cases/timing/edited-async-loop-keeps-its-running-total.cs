// The loop waits for input during the update, and takes its new body with the local that it had.
// before: total 5
// after: sum 15
using System.Threading.Channels;

static partial class Case
{
    static readonly Channel<int> input = Channel.CreateUnbounded<int>();
    static readonly Channel<string> output = Channel.CreateUnbounded<string>();

    static async Task Accumulate()
    {
        var total = 0;
        while (true)
        {
            var amount = await input.Reader.ReadAsync();
#if V1
            output.Writer.TryWrite($"total {total += amount}");
#else
            output.Writer.TryWrite($"sum {total += amount * 2}");
#endif
        }
    }

    static partial void Setup() => _ = Accumulate();

    public static string Probe() { input.Writer.TryWrite(5); return output.Reader.ReadAsync().AsTask().Result; }
}
