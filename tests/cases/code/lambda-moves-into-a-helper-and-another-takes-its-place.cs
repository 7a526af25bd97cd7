// The code that queues a receipt moves into a helper, and a new job is queued where it stood.
// before: receipt 3
// after: receipt 3
// says: PRO4003
static partial class Case
{
    static readonly Queue<Func<string>> jobs = new();

#if V1
    static void Pay(int order)
    {
        jobs.Enqueue(() => $"receipt {order}");
    }
#else
    static void Pay(int order)
    {
        QueueReceipt(order);
        jobs.Enqueue(() => $"ship {order}");
    }

    static void QueueReceipt(int order) => jobs.Enqueue(() => $"receipt {order}");
#endif

    static partial void Setup() => Pay(3);

    public static string Probe() => jobs.Peek()();
}
