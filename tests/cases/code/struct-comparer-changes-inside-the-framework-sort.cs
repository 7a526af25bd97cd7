// The framework's sort was instantiated over the program's struct and has inlined its comparison.
// before: 1,2,3
// after: 3,2,1
readonly struct Rank(int value) : IComparable<Rank>
{
    public int Value => value;
#if V1
    public int CompareTo(Rank other) => Value - other.Value;
#else
    public int CompareTo(Rank other) => other.Value - Value;
#endif
}

static partial class Case
{
    static Rank[] Sorted() { Rank[] ranks = [new(2), new(3), new(1)]; Array.Sort(ranks); return ranks; }

    static partial void Hot() => Sorted();

    public static string Probe() => string.Join(",", Sorted().Select(rank => rank.Value));
}
