// The heap order follows the new numbers.
// before: a
// after: b
#if V1
enum Rank { Normal, Urgent }
#else
enum Rank { Urgent, Normal }
#endif

static partial class Case
{
    static readonly PriorityQueue<string, Rank> queue = new();

    static partial void Setup()
    {
        queue.Enqueue("a", Rank.Normal);
        queue.Enqueue("b", Rank.Urgent);
    }

    public static string Probe() => queue.Peek();
}
