// The first run of the added initializer has a thread lock the old object for longer than the swap waits.
// before: 0 1
// after: 2 2
class Basket : List<int>
#if !V1
    , IDisposable
#endif
{
    public void Dispose() { }
}

static class Locker
{
    public static readonly SemaphoreSlim Asked = new(0), Locked = new(0);
    public static readonly List<List<int>> All = [];
    public static int Runs;

    public static void Serve()
    {
        Asked.Wait();
        lock (All[0])
        {
            Locked.Release();
            Thread.Sleep(3000);
        }
    }
}

static partial class Case
{
#if !V1
    static readonly int runs = Poke();

    static int Poke()
    {
        if (++Locker.Runs == 1)
        {
            Locker.Asked.Release();
            Locker.Locked.Wait();
        }

        return Locker.Runs;
    }
#else
    static readonly int runs = 0;
#endif

    static partial void Setup()
    {
        Locker.All.Add(new Basket());
        new Thread(Locker.Serve) { IsBackground = true }.Start();
    }

    public static string Probe()
    {
        Locker.All[0].Add(1);
        return $"{runs} {Locker.All[0].Count}";
    }
}
