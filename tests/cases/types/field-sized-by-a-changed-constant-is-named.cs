// The constructor is the same in both releases.
// before: 2 2
// after: 2 3
// says: PRO4008
// says: slots
class Table
{
#if V1
    static readonly int Size = int.Parse("2");
#else
    static readonly int Size = int.Parse("3");
#endif
    readonly int[] slots = new int[Size];

    public int Count => slots.Length;
}

static partial class Case
{
    static readonly Table table = new();

    public static string Probe() => $"{table.Count} {new Table().Count}";
}
