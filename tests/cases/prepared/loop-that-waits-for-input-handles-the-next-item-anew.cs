// The thread is blocked at the end of a turn, so the very next item meets the new loop and the new handler.
// prepared
// before: 1:a
// after: <2>A
// heap-scans: 0
using System.Collections.Concurrent;

static partial class Case
{
    static readonly BlockingCollection<string> inbox = [], outbox = [];

#if V1
    static string Handle(string item) => item;
#else
    static string Handle(string item) => item.ToUpperInvariant();
#endif

    static void Serve()
    {
        var count = 0;
        foreach (var item in inbox.GetConsumingEnumerable())
        {
            Proteus.Update.Point();
#if V1
            outbox.Add($"{++count}:{Handle(item)}");
#else
            outbox.Add($"<{++count}>{Handle(item)}");
#endif
        }
    }

    static partial void Setup() => new Thread(Serve) { IsBackground = true }.Start();

    public static string Probe()
    {
        inbox.Add("a");
        return outbox.Take();
    }
}
