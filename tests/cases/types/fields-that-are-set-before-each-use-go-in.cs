// Each class is alive, and its added field is set by a method. None is read before that.
// before: 0
// after: 1 1 1 1 1 1 1 1 1 1 1 1
#if V1
class Ensured { public int Use() => 0; }

class Flagged { public int Use() => 0; }

class Checked { public int Use() => 0; }

class Atomic { public int Use() => 0; }

class Initialized { public int Use() => 0; }

class Awaiting { public int Use() => 0; }

class Expiring { public int Use() => 0; }

class Growing { public int Use() => 0; }

class Querying { public int Use() => 0; }

class Recursive { public int Use() => 0; }

class Swapped { public int Use() => 0; }

class Shared { public int Use() => 0; }
#else
class Ensured
{
    List<int>? items;

    public int Use()
    {
        Ensure();
        return items!.Count;
    }

    void Ensure()
    {
        if (items != null)
        {
            return;
        }

        items = [7];
    }
}

class Flagged
{
    bool loaded;
    int[] items = null!;

    public int Use()
    {
        if (!loaded)
        {
            Load();
        }

        return items.Length;
    }

    void Load()
    {
        items = [7];
        loaded = true;
    }
}

class Checked
{
    readonly Lock gate = new();
    volatile string? text;

    public int Use()
    {
        if (text is null)
        {
            lock (gate)
            {
                text ??= new string('x', 1);
            }
        }

        return text.Length;
    }
}

class Atomic
{
    List<int>? items;

    public int Use()
    {
        if (Volatile.Read(ref items) == null)
        {
            Interlocked.CompareExchange(ref items, [7], null);
        }

        return items!.Count;
    }
}

class Initialized
{
    List<int>? items;

    public int Use() => LazyInitializer.EnsureInitialized(ref items, () => [7]).Count;
}

class Awaiting
{
    List<int>? items;

    public int Use() => UseAsync().Result;

    async Task<int> UseAsync()
    {
        await LoadAsync();
        return await CountAsync();
    }

    async Task LoadAsync() => items ??= await Task.FromResult<List<int>>([7]);

    async ValueTask<int> CountAsync()
    {
        await Task.Yield();
        return items!.Count;
    }
}

class Expiring
{
    DateTime until;
    string token = null!;

    public int Use()
    {
        if (DateTime.UtcNow >= until)
        {
            token = new string('x', 1);
            until = DateTime.UtcNow.AddMinutes(5);
        }

        return token.Length;
    }
}

class Growing
{
    byte[]? buffer;

    public int Use()
    {
        var size = Math.Min(Environment.ProcessorCount, 1);
        if (buffer == null || buffer.Length < size)
        {
            buffer = new byte[size];
        }

        return buffer.Length;
    }
}

class Querying
{
    HashSet<int> wanted = null!;

    public int Use()
    {
        wanted = [2];
        return Enumerable.Range(0, 3).Count(n => wanted.Contains(n));
    }
}

class Recursive
{
    Stack<int> path = null!;

    public int Use()
    {
        path = new Stack<int>();
        return Visit(1);
    }

    int Visit(int depth)
    {
        if (depth == 0)
        {
            return path.Count;
        }

        path.Push(depth);
        return Visit(depth - 1);
    }
}

class Swapped
{
    CancellationTokenSource? running;

    public int Use()
    {
        running?.Cancel();
        running = new CancellationTokenSource();
        return running.IsCancellationRequested ? 0 : 1;
    }
}

class Shared
{
    [ThreadStatic]
    static List<int>? scratch;

    public int Use()
    {
        var items = scratch ??= [];
        items.Add(7);
        return items.Count;
    }
}
#endif

static partial class Case
{
    static readonly Ensured ensured = new();
    static readonly Func<int>[] uses =
    [
        new Flagged().Use, new Checked().Use, new Atomic().Use, new Initialized().Use, new Awaiting().Use, new Expiring().Use,
        new Growing().Use, new Querying().Use, new Recursive().Use, new Swapped().Use, new Shared().Use,
    ];

    public static string Probe() => $"{ensured.Use()} {string.Join(' ', uses.Select(use => use()))}".Replace(" 0", "");
}
