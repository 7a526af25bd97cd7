// Two threads keep counting in the field as it moves, and in a twin that does not.
// before: Int32 True
// after: Int64 True
class Counter
{
#if V1
    public int Moving;
#else
    public long Moving;
#endif
    public long Steady;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Count() { lock (this) { Moving++; Steady++; } }
}

static partial class Case
{
    static readonly Counter counter = new();

    static void Serve() { while (true) { Thread.Sleep(1); for (var i = 0; i < 200; i++) counter.Count(); } }

    static partial void Setup() { for (var i = 0; i < 2; i++) new Thread(Serve) { IsBackground = true }.Start(); }

    public static string Probe()
    {
        Thread.Sleep(100);
        lock (counter) return $"{counter.Moving.GetType().Name} {counter.Moving == counter.Steady}";
    }
}
