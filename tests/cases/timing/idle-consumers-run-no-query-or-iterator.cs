// Each waits in an enumerator's interface, which the changed query and iterators have too.
// before: 1 1 1
// after: 2 2 2
using System.Collections.Concurrent;
using System.Threading.Channels;

static partial class Case
{
#if V1
    const int Release = 1;
#else
    const int Release = 2;
#endif

    static readonly BlockingCollection<Action> queue = [];
    static readonly Channel<int> channel = Channel.CreateUnbounded<int>();
    static readonly BlockingCollection<int> replies = [];

    static partial void Setup()
    {
        new Thread(Consume) { IsBackground = true }.Start();
        _ = ConsumeAsync();
    }

    public static string Probe()
    {
        queue.Add(() => replies.Add(Query().Single()));
        var queried = replies.Take();
        channel.Writer.TryWrite(0);
        return $"{queried} {replies.Take()} {Iterate().Single()}";
    }

    static void Consume()
    {
        foreach (var work in queue.GetConsumingEnumerable())
        {
            using (Proteus.Update.Transaction())
            {
                work();
            }
        }
    }

    static async Task ConsumeAsync()
    {
        await foreach (var _ in channel.Reader.ReadAllAsync())
        {
            using (Proteus.Update.Transaction())
            {
                replies.Add(await StreamAsync().SingleAsync());
            }
        }
    }

    static IEnumerable<int> Query() => Enumerable.Range(0, 1).Select(_ => Release);

    static IEnumerable<int> Iterate()
    {
        yield return Release;
    }

    static async IAsyncEnumerable<int> StreamAsync()
    {
        await Task.Yield();
        yield return Release;
    }
}
