// A consumer waiting on a channel takes each new body and keeps its total.
// before: one 1
// after: two 2
// after: three 3
// revert: two 4
using System.Threading.Channels;

static partial class Case
{
    static readonly Channel<int> input = Channel.CreateUnbounded<int>();
    static readonly Channel<string> output = Channel.CreateUnbounded<string>();

    static async Task Serve()
    {
        var total = 0;
        await foreach (var item in input.Reader.ReadAllAsync())
        {
            total += item;
#if V1
            output.Writer.TryWrite($"one {total}");
#elif V2
            output.Writer.TryWrite($"two {total}");
#else
            output.Writer.TryWrite($"three {total}");
#endif
        }
    }

    static partial void Setup() => _ = Serve();

    public static string Probe()
    {
        input.Writer.TryWrite(1);
        return output.Reader.ReadAsync().AsTask().Result;
    }
}
