// The timer reaches the list through an interface that does not name the struct.
// before: lost 0
// after: lost 0
interface IFlushed { void Tick(); int Count { get; } }

struct Reading
{
    public int Value;
#if !V1
    public long At;
#endif
}

class Series<T> : IFlushed where T : struct
{
    readonly List<T> items = [];
    public int Count => items.Count;
    public void Tick() => items.Add(default);
}

static partial class Case
{
    static readonly List<IFlushed> all = [];
    static readonly object gate = new();
    static int ticks;
    static Timer? timer;

    static partial void Setup()
    {
        all.Add(new Series<Reading>());
        timer = new Timer(_ => Tick(), null, 0, 2);
    }

    static void Tick()
    {
        lock (gate)
        {
            all[0].Tick();
            ticks++;
        }
    }

    public static string Probe()
    {
        Thread.Sleep(50);
        lock (gate)
            return $"lost {ticks - all[0].Count}";
    }
}
