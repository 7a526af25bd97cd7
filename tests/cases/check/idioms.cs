// Ways of sharing that real servers have, each beside the fault that resembles it.
using System.Collections.Concurrent;

class Nested
{
    readonly object gate = new();
    readonly Queue<int>[] lanes = [new(), new()];
    readonly Dictionary<string, List<int>> groups = [];

    public void Add(string group, int item)
    {
        lock (gate)
        {
            lanes[item % 2].Enqueue(item);
            groups[group] = [item];
        }
    }

    public int Waiting() => lanes.Sum(lane => lane.Count); // PRO4101

    public void Join(string name)
    {
        List<int>? group;
        lock (gate)
        {
            groups.TryGetValue(name, out group);
        }

        group?.Add(1); // PRO4101
    }

    public int Find(int wanted)
    {
        lock (gate)
        {
            return groups.Values.Count(group => group.Contains(wanted));
        }
    }
}

class Published
{
    readonly object gate = new();
    string[] routes = [];

    public void Add(string route)
    {
        lock (gate)
        {
            routes = [.. routes, route]; // PRO4101
        }
    }

    public int Read() => A() + B() + C() + D();

    int A() => routes.Length + 1;

    int B() => routes.Length + 2;

    int C() => routes.Length + 3;

    int D() => routes.Length + 4;
}

static class Once
{
    static readonly object Gate = new();
    static Dictionary<string, int>? table;
    static bool ready;

    public static int Look(string key)
    {
        if (!ready)
        {
            Load();
        }

        return table![key];
    }

    static void Load()
    {
        lock (Gate)
        {
            if (!ready)
            {
                table = new() { ["a"] = 1 };
                ready = true;
            }
        }
    }
}

class Wrapped : IDisposable
{
    readonly SemaphoreSlim turn = new(1);
    readonly List<int> items = [];
    bool closed;

    public async Task AddAsync()
    {
        await EnterAsync();
        try
        {
            items.AddRange(closed ? [] : [1]);
        }
        finally
        {
            Leave();
        }

        items.Remove(0); // PRO4101
    }

    public void Dispose()
    {
        turn.Wait();
        closed = true;
        turn.Release();
        items.Clear();
    }

    async Task EnterAsync()
    {
        await Task.Yield();
        await turn.WaitAsync();
    }

    void Leave()
    {
        items.TrimExcess();
        turn.Release();
    }
}

static class Flagged
{
    static int safe, unsafeValue;
    static volatile bool ready;
    static bool plain;

    public static void Run()
    {
        Task.Run(() =>
        {
            safe = 1;
            ready = true;
            unsafeValue = 1; // PRO4102
            plain = true; // PRO4102
        });
        Console.WriteLine((ready ? safe : 0) + (plain ? unsafeValue : 0));
    }
}

class Pool
{
    readonly ConcurrentQueue<int> free = new();
    bool closed;

    public bool Take() => free.TryDequeue(out _);

    public bool Give(int item) => !closed && item > free.Count;

    public void Close() => closed = free.IsEmpty;
}

class Pooled
{
    readonly object gate = new();
    readonly Pool pool = new();

    public void Close()
    {
        lock (gate)
        {
            pool.Close();
        }
    }

    public bool Take() => pool.Take();

    public bool Give() => pool.Give(1); // PRO4101
}

class Forgotten
{
    readonly object gate = new(); // PRO4104
    int count;

    public void Step() => count++; // PRO4102
}

static class Handoffs
{
    static int hits, misses;

    public static void Run()
    {
        var (squares, buckets) = (new int[9], new int[3]);
        Parallel.For(0, 9, i => squares[i] = i * i);
        Parallel.For(0, 9, i => buckets[i % 3]++); // PRO4102
        Parallel.For(0, 9, _ => Console.WriteLine(Count(ref hits) + Step(ref misses) + hits)); // PRO4102

        var (left, right, both) = (0, 0, 0);
        Parallel.Invoke(() => left = both++, () => right = both); // PRO4102
        Console.WriteLine(left + right);

        var (done, result) = (new ManualResetEventSlim(), 0);
        ThreadPool.QueueUserWorkItem(_ =>
        {
            result = 1;
            done.Set();
        });
        done.Wait();
        Console.WriteLine(result);
    }

    public static Thread Made()
    {
        Thread? thread = null;
        thread = new Thread(() => Console.WriteLine(thread!.Name));
        return thread;
    }

    static int Count(ref int counter) => Interlocked.Increment(ref counter);

    static int Step(ref int counter) => counter++;
}

static class Program
{
    static void Main()
    {
        var all = new ConcurrentBag<(Nested, Published, Wrapped, Forgotten)>(Enumerable.Range(0, 2).Select(_ => (new Nested(), new Published(), new Wrapped(), new Forgotten())));
        var pools = Enumerable.Range(0, 2).Select(_ => new Pooled()).ToArray();
        Flagged.Run();
        Handoffs.Run();
        Handoffs.Made().Start();
        Parallel.For(0, 9, n =>
        {
            var (nested, published, wrapped, forgotten) = all.First();
            nested.Add("", nested.Waiting() + nested.Find(Once.Look("a")));
            nested.Join("");
            published.Add($"{published.Read()}");
            wrapped.AddAsync().Wait();
            wrapped.Dispose();
            forgotten.Step();
            pools[n % 2].Close();
            Console.WriteLine(pools[n % 2].Take() && pools[n % 2].Give());
        });
    }
}
