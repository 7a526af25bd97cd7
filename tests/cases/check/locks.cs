// Each kind of fork and of lock, with the idioms that must not be reported.
using System.Collections.Concurrent;
using Proteus;

class Inferred
{
    readonly object gate = new();
    readonly Dictionary<string, int> stock = [];
    int total;
    string? cache;

    public void Add(string item)
    {
        lock (gate)
        {
            stock[item] = ++total;
            Prune();
        }
    }

    public int Count()
    {
        lock (gate)
        {
            return stock.Count + total;
        }
    }

    public bool Has(string item) => stock.ContainsKey(item); // PRO4101

    public void Reset() => total = 0; // PRO4101

    public string Cached()
    {
        if (cache == null)
        {
            lock (gate)
            {
                cache ??= $"{stock.Keys.Sum(key => key.Length + total)}";
            }
        }

        lock (gate)
        {
            return cache;
        }
    }

    void Prune() => stock.Remove("");
}

class Kinds
{
    readonly SemaphoreSlim turn = new(1, 1);
    readonly ReaderWriterLockSlim table = new();
    readonly Lock modern = new();
    readonly ConcurrentDictionary<int, int> safe = new();
    readonly List<int> rows = [];
    int waited, scoped, counted;
    volatile bool stopped;

    public async Task WaitAsync()
    {
        await turn.WaitAsync();
        try
        {
            await Task.Yield();
            waited++;
        }
        finally
        {
            turn.Release();
        }

        Console.WriteLine(waited); // PRO4101
    }

    public void Write()
    {
        table.EnterWriteLock();
        rows.Add(1);
        table.ExitWriteLock();
    }

    public int Read()
    {
        table.EnterReadLock();
        try
        {
            return rows.Count;
        }
        finally
        {
            table.ExitReadLock();
        }
    }

    public void WriteAsReader()
    {
        table.EnterReadLock();
        rows.Clear(); // PRO4101
        table.ExitReadLock();
    }

    public void Scoped()
    {
        using (modern.EnterScope())
        {
            scoped++;
        }
    }

    public void Tried()
    {
        if (modern.TryEnter())
        {
            scoped++;
            modern.Exit();
        }
        else
        {
            scoped = 0; // PRO4101
        }
    }

    public void Atomic()
    {
        safe[Interlocked.Increment(ref counted)] = Volatile.Read(ref counted);
        stopped = !stopped;
    }
}

class Declared
{
    readonly object gate = new();

    [GuardedBy(nameof(gate))]
    readonly List<int> items = [1];

    [GuardedBy("gone")]
    public int Lost; // PRO2103

    [GuardedBy(nameof(gate))]
    int Balance { get; set; }

    public void Good()
    {
        lock (gate)
        {
            Grow();
        }
    }

    public void Bad() => Grow(); // PRO2102

    public void Leaks()
    {
        lock (gate)
        {
            Task.Run(() => items.Clear()); // PRO2101
        }
    }

    public void Transfer(Declared other)
    {
        lock (gate)
        {
            Balance--;
            other.Balance++; // PRO2101
        }
    }

    [RequiresLock(nameof(gate))]
    void Grow() => items.Add(Balance + Lost);
}

static class Forks
{
    static readonly object Gate = new();
    static int ticks, loose, wrapped, before, joined, awaited;
    [ThreadStatic]
    static int own;

    public static async Task RunAsync()
    {
        _ = new Timer(_ => ticks++, null, 0, 1); // PRO4102
        var (sum, slots) = (0, 0L);
        Parallel.For(0, 9, i => sum += i); // PRO4102
        Parallel.For(0, 9, i => Interlocked.Add(ref slots, own++));
        Console.WriteLine(slots);

        _ = LooseAsync();
        Console.WriteLine(loose);
        Spawn(() => wrapped++); // PRO4102
        Console.WriteLine(wrapped);

        var thread = new Thread(() => joined = before);
        before = 1;
        thread.Start();
        thread.Join();
        before = joined++;
        await Task.Run(() => awaited++);
        awaited++;
        for (var i = 0; i < 3; i++)
        {
            var copy = i;
            _ = Task.Run(() => Console.WriteLine(copy));
        }
    }

    public static void Serve()
    {
        Update.Point();
        lock (Gate)
        {
            Pause();
        }
    }

    static void Pause() => Update.Point(); // PRO4103

    static void Spawn(Action work) => Task.Run(work);

    static async Task LooseAsync()
    {
        await Task.Yield();
        loose++; // PRO4102
    }
}

static class Program
{
    static void Main()
    {
        var (inferred, kinds) = (new Inferred(), new Kinds());
        Forks.RunAsync().Wait();
        Forks.Serve();
        Parallel.For(0, 9, n =>
        {
            inferred.Add($"{inferred.Count()} {inferred.Has(inferred.Cached())}");
            inferred.Reset();
            kinds.WaitAsync().Wait();
            kinds.Write();
            kinds.Read();
            kinds.WriteAsReader();
            kinds.Scoped();
            kinds.Tried();
            kinds.Atomic();
        });
    }
}
