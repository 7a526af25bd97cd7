// Each of two objects reads the other while it is being transformed.
// before: 1 2
// after: 1>b 2>a
class Peer(string name, int id)
{
    public readonly string Name = name;
    public Peer Other = null!;
#if V1
    public int Id = id;
    public string Show() => $"{Id}";
#else
    public string Route = $"{id}>";
    public string Show() => Route;
#endif
}

static partial class Case
{
    static Peer first = null!;

    static partial void Setup() { first = new("a", 1); first.Other = new("b", 2) { Other = first }; }

    public static string Probe() => $"{first.Show()} {first.Other.Show()}";
}
