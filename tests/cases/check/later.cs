// Code that is made under a lock and runs after it, and locks that exclude nobody.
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
        var shelf = new Shelf();
        Parallel.For(0, 9, n =>
        {
            shelf.Returned()();
            shelf.Stored();
            Console.WriteLine(shelf.Query().Sum() + shelf.Iterator().Sum() + shelf.Eager().Count);
            shelf.Started().Wait();
            Fresh.Local();
            Fresh.ByGetter();
            Fresh.Published();
        });
    }
}
