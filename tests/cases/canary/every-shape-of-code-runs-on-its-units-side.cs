// Each shape reports the releases that it saw, beside that of the unit around it.
// run: apply PID V2 --percent 50
// never: PRO4014
// ask: all => 1 and 2, torn: none
// run: canary drop PID
// ask: all => 1, torn: none
// run: apply PID V3 --percent 50
// ask: all => 1 and 3, torn: none
// run: canary promote PID
// ask: all => 3, torn: none
using System.Collections.Concurrent;
using Proteus;

interface IVersioned
{
    int Version => Shapes.Literal;
}

class Base : IVersioned
{
    public readonly int Built = Shapes.Literal;

    public virtual int Virtual() => 1;

    public override string ToString() => $"{Shapes.Literal}";
}

class Derived : Base
{
#if !V1
    public override int Virtual() => Shapes.Literal;
#endif
}

static class Shapes
{
#if V1
    public const int Literal = 1;
#elif V2
    public const int Literal = 2;
#else
    public const int Literal = 3;
#endif

    static readonly Derived Held = new();
    static readonly Func<int> Stored = () => Literal;
    static readonly int[] Slots = [0, 1, 2, 3];
    static readonly BlockingCollection<TaskCompletionSource> Waiting = [];

    static Shapes() => new Thread(Wake) { IsBackground = true }.Start();

    public static async Task<Dictionary<string, int>> RunAsync()
    {
        var seen = new Dictionary<string, int>
        {
            ["constructor"] = new Base().Built,
            ["override"] = Held.Virtual(),
            ["interface"] = ((IVersioned)Held).Version,
            ["framework"] = int.Parse(string.Concat(Held, null)),
            ["delegate"] = Stored(),
            ["reflection"] = (int)typeof(Edition).GetMethod("Now")!.Invoke(null, null)!,
            ["reference"] = Slot(),
            ["span"] = Fill(stackalloc int[2]),
            ["iterator"] = Same(Iterate()),
            ["query"] = Same(Slots.Select(_ => Literal)),
            ["parallel"] = Same(Enumerable.Range(0, 64).AsParallel().Select(_ => Edition.Now())),
            ["filter"] = Filtered(),
            ["task"] = await Task.Run(Edition.Now).ContinueWith(first => Same([first.Result, Literal])),
            ["stream"] = Same(await StreamAsync().ToListAsync()),
        };
        var (thread, timer) = (new TaskCompletionSource<int>(), new TaskCompletionSource<int>());
        new Thread(() => thread.SetResult(Literal)).Start();
        using (new Timer(_ => timer.SetResult(Literal), null, 0, Timeout.Infinite))
        {
            (seen["thread"], seen["timer"]) = (await thread.Task, await timer.Task);
        }

        // Another unit completes it, and so runs what follows on its own thread.
        var woken = new TaskCompletionSource();
        Waiting.Add(woken);
        await woken.Task;
        seen["woken"] = Edition.Now();
        return seen;
    }

    static void Wake()
    {
        foreach (var waiter in Waiting.GetConsumingEnumerable())
        {
            using (Update.Transaction())
            {
                var first = Edition.Now();
                waiter.SetResult();
                Case.Note("waker", first, Edition.Now());
            }
        }
    }

    static int Same(IEnumerable<int> versions) => versions.Distinct().ToList() is [var only] ? only : 0;

    static ref int Slot() => ref Slots[Literal];

    static int Fill(Span<int> span) => span[1] = Literal;

    static IEnumerable<int> Iterate()
    {
        yield return Literal;
        yield return Edition.Now();
    }

    static async IAsyncEnumerable<int> StreamAsync()
    {
        yield return Literal;
        await Task.Yield();
        yield return Literal;
    }

    static int Filtered()
    {
        try
        {
            throw new InvalidOperationException($"{Literal}");
        }
        catch (InvalidOperationException error) when (error.Message == $"{Edition.Now()}")
        {
            return Literal;
        }
    }
}

static class Case
{
    static readonly ConcurrentDictionary<string, bool> Torn = [];

    public static string Ask(string[] words)
    {
        var releases = Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Task.Run(UnitsAsync))).Result.SelectMany(r => r).Distinct().Order();
        return $"{string.Join(" and ", releases)}, torn: {string.Join(' ', Torn.Keys.Order().DefaultIfEmpty("none"))}";
    }

    public static void Note(string shape, int first, int last) => _ = first != last && Torn.TryAdd(shape, true);

    static async Task<List<int>> UnitsAsync()
    {
        List<int> releases = [];
        while (releases.Count < 50)
        {
            releases.Add(await Task.Run(UnitAsync));
        }

        return releases;
    }

    static async Task<int> UnitAsync()
    {
        using (Update.Transaction())
        {
            var release = Edition.Now();
            foreach (var (shape, seen) in await Shapes.RunAsync())
            {
                Note(shape, release, seen);
            }

            return release;
        }
    }
}
