// Code that runs under other locks than it was made under, and locks that exclude nobody.
using Proteus;

class Shelf
{
    readonly object gate = new();
    readonly List<int> numbers = [];

    [GuardedBy(nameof(gate))]
    int limit;

    Func<int>? stored;

    public Action Returned()
    {
        lock (gate)
        {
            return () => limit++; // PRO2101
        }
    }

    public void Stored()
    {
        lock (gate)
        {
            Func<int> read = () => limit; // PRO2101
            Console.WriteLine(read());
            stored = read;
        }
    }

    public IEnumerable<int> Query()
    {
        lock (gate)
        {
            return numbers.Where(n => n < limit).Select(n => -n); // PRO2101
        }
    }

    public IEnumerable<int> Iterator()
    {
        lock (gate)
        {
            return Leaked();
        }
    }

    public Task Started()
    {
        lock (gate)
        {
            return ResumeAsync();
        }
    }

    public List<int> Eager()
    {
        lock (gate)
        {
            return [.. Below().Concat(Contained()).Concat(numbers.Where(n => n > limit)), stored!()];
        }
    }

    IEnumerable<int> Below() => numbers.Where(n => n < limit);

    IEnumerable<int> Contained()
    {
        yield return limit;
    }

    IEnumerable<int> Leaked()
    {
        yield return limit; // PRO2101
    }

    async Task ResumeAsync()
    {
        await Task.Yield();
        limit--; // PRO2101
    }
}

class Wrapped
{
    readonly object gate = new();
    readonly SemaphoreSlim turn = new(1, 1);

    [GuardedBy(nameof(gate))]
    int declared;

    [GuardedBy(nameof(turn))]
    int awaited;

    int inferred, quiet;

    public async Task RunAsync()
    {
        Locked(() => declared++);
        Locked(() => inferred++ + quiet++);
        Console.WriteLine(Locked(Sum));
        inferred = 0; // PRO4101
        Sometimes(() => declared--); // PRO2101
        await LockedAsync(async () =>
        {
            await Task.Yield();
            awaited++;
        });
    }

    int Sum() => declared + inferred + quiet;

    T Locked<T>(Func<T> work)
    {
        ArgumentNullException.ThrowIfNull(work);
        lock (gate)
        {
            return work();
        }
    }

    void Sometimes(Action work)
    {
        lock (gate)
        {
            work();
        }

        work();
    }

    async Task LockedAsync(Func<Task> work)
    {
        await turn.WaitAsync();
        try
        {
            await work();
        }
        finally
        {
            turn.Release();
        }
    }
}

static class Fresh
{
    static readonly Dictionary<int, object> Gates = [];
    static int local, byGetter, published;

    static object Gate => new();

    public static void Local()
    {
        var gate = new object();
        lock (gate)
        {
            local++; // PRO4102
        }
    }

    public static void ByGetter()
    {
        lock (Gate)
        {
            byGetter++; // PRO4102
        }
    }

    public static void Published()
    {
        object? gate;
        lock (Gates)
        {
            gate = Gates.GetValueOrDefault(0) ?? (Gates[0] = new object());
        }

        lock (gate)
        {
            published++;
        }
    }
}

static class Program
{
    static void Main()
    {
        var (shelf, wrapped) = (new Shelf(), new Wrapped());
        Parallel.For(0, 9, n =>
        {
            shelf.Returned()();
            shelf.Stored();
            Console.WriteLine(shelf.Query().Sum() + shelf.Iterator().Sum() + shelf.Eager().Count);
            shelf.Started().Wait();
            wrapped.RunAsync().Wait();
            Fresh.Local();
            Fresh.ByGetter();
            Fresh.Published();
        });
    }
}
