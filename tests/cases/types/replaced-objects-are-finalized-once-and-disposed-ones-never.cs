// One object was finalized before the update, one disposed before it, one is disposed after it and two are dropped.
// before: early
// after: early a! b!

class Pool { public Handle? Handle; }

class Handle(string name, Pool pool) : IDisposable
#if !V1
    , ICloneable
#endif
{
    public static readonly List<string> Freed = [];
    readonly Pool pool = pool;
#if V1
    ~Handle() { lock (Freed) Freed.Add(name); }
#else
    ~Handle() { lock (Freed) Freed.Add(name + "!"); }
#endif
    public void Dispose() => GC.SuppressFinalize(this);
    public object Clone() => pool;
}

static partial class Case
{
    static readonly Dictionary<string, Pool> pools = [];
    static int asked;

    static partial void Setup()
    {
        foreach (var name in new[] { "early", "before", "after", "a", "b" })
        {
            var pool = pools[name] = new Pool();
            pool.Handle = new Handle(name, pool);
        }

        GC.Collect();
        GC.Collect();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Drop(bool isFirst)
    {
        pools[isFirst ? "before" : "after"].Handle!.Dispose();
        pools.Remove("early");
        if (!isFirst)
            pools.Clear();
    }

    public static string Probe()
    {
        Drop(asked++ == 0);
        for (var i = 0; i < (asked == 1 ? 1 : 5); i++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }

        return string.Join(" ", Handle.Freed.OrderByDescending(n => n.Length).ThenBy(n => n));
    }
}
