// A pulse on the new object would never reach a thread that waits on the old one.
// before: woke 1
// refused: woke 2
// says: PRO3001
class Mailbox : Queue<int>
#if !V1
    , IDisposable
#endif
{
    public void Dispose() { }
}

static partial class Case
{
    static readonly Queue<int> box = Open();
    static int woke;

    static Queue<int> Open() => new Mailbox();

    static partial void Setup() => new Thread(Receive) { IsBackground = true }.Start(box);

    static void Receive(object? state)
    {
        var mine = (Queue<int>)state!;
        lock (mine)
        {
            while (true)
            {
                while (mine.TryDequeue(out _))
                    Interlocked.Increment(ref woke);
                Monitor.Wait(mine);
            }
        }
    }

    public static string Probe()
    {
        var before = woke;
        lock (box)
        {
            box.Enqueue(1);
            Monitor.Pulse(box);
        }

        SpinWait.SpinUntil(() => woke > before, 5000);
        return $"woke {woke}";
    }
}
