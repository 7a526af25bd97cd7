// A struct grows, an enum is renumbered, a class is replaced and another deleted. Aliases and keys carry over, twice.
// prepared
// before: 1,2 1,2 Busy 5 True 1
// after: 1,2 1,2 Busy 5 True 2
// heap-scans: 0
// after: 1,2 1,2 Busy 5 True 3
// heap-scans: 0
#if V1
record struct Point { public int X, Y; }
enum State { Idle, Busy }
class Note { public string Text = ""; }
#elif V2
record struct Point { public int Z, X, Y; }
enum State { Off, Idle, Busy }
#else
record struct Point { public long X; public int Z, Y; }
enum State { Busy, Off, Idle }
#endif

class Link
#if !V1
    : IEquatable<Link>
#endif
{
    public Link? Next;
    public int Uses;

    public bool Equals(Link? other) => this == other;
}

class Map
{
    public List<Point> Path = [];
    public Dictionary<State, int> Counts = [];
    public State Now;
    public Link Ring = new();
#if V1
    public Note Note = new();
#endif
}

static partial class Case
{
    static readonly Map first = new(), second = new();

    static partial void Setup()
    {
        (second.Path = first.Path).Add(new Point { X = 1, Y = 2 });
        first.Counts[first.Now = State.Busy] = 5;
        first.Ring.Next = second.Ring;
        second.Ring.Next = first.Ring;
    }

    static string Show(Map map) => string.Join(" ", map.Path.Select(p => $"{p.X},{p.Y}"));

    public static string Probe() =>
        $"{Show(first)} {Show(second)} {first.Now} {first.Counts[State.Busy]} {first.Path == second.Path && first.Ring.Next == second.Ring} {++second.Ring.Next!.Uses}";
}
