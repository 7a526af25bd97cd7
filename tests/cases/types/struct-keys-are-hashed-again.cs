// The added field changes every hash code, and the stored keys must still be found.
// before: 50 50
// after: 50 50
record struct Cell(int Row)
{
#if !V1
    public int Sheet { get; init; }
    public override int GetHashCode() => HashCode.Combine(Sheet, Row);
#endif
}

static partial class Case
{
    static readonly Dictionary<Cell, int> values = [];
    static readonly HashSet<Cell> locked = [];

    static partial void Setup()
    {
        for (var row = 0; row < 50; row++) { values[new(row)] = row; locked.Add(new(row)); }
    }

    public static string Probe()
    {
        var rows = Enumerable.Range(0, 50);
        return $"{rows.Count(row => values.GetValueOrDefault(new(row), -1) == row)} {rows.Count(row => locked.Contains(new(row)))}";
    }
}
