// Handlers stored before the update are called after it, and can still be removed.
// before: a1 b1
// after: a2 b2
// after: b3
struct Tick
{
    public int Number;
#if !V1
    public long Time;
#endif
}

class Listener(string name, List<string> log)
{
    public void On(object? sender, Tick tick) => log.Add(name + tick.Number);
}

static partial class Case
{
    static readonly List<string> log = [];
    static readonly Listener first = new("a", log);
    static int ticks;
    static event EventHandler<Tick>? Ticked;

    static partial void Setup()
    {
        var name = "b" + string.Concat(log);
        Ticked += first.On;
        Ticked += (_, tick) => log.Add(name + tick.Number);
    }

    public static string Probe()
    {
        log.Clear();
#if V3
        Ticked -= first.On;
#endif
        Ticked?.Invoke(null, new Tick { Number = ++ticks });
        return string.Join(" ", log);
    }
}
