// A thread raises the event all the time. Afterwards the handler can still be removed.
// before: lost 0
// after: lost 0, removed
class Feed
{
    public event Action<int>? Changed;
    public long Raised;
    public bool IsHeard => Changed != null;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Raise()
    {
        lock (this)
        {
            Changed?.Invoke(1);
            Raised++;
        }
    }
}

class Screen
#if !V1
    : IDisposable
#endif
{
    public long Seen;
    public void OnChanged(int by) => Seen += by;
    public void Dispose() { }
}

static partial class Case
{
    static readonly Feed feed = new();
    static readonly Screen screen = new();
    static int asked;

    static partial void Setup()
    {
        feed.Changed += screen.OnChanged;
        new Thread(Run) { IsBackground = true }.Start(feed);
    }

    static void Run(object? state)
    {
        for (var turn = 0; ; turn++)
        {
            ((Feed)state!).Raise();
            Thread.Sleep(turn % 64 == 0 ? 1 : 0);
        }
    }

    public static string Probe()
    {
        Thread.Sleep(100);
        lock (feed)
        {
            var lost = $"lost {feed.Raised - screen.Seen}";
            if (asked++ == 0)
                return lost;
            feed.Changed -= screen.OnChanged;
            return feed.IsHeard ? lost : $"{lost}, removed";
        }
    }
}
