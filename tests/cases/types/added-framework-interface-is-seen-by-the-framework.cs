// The framework's default comparer casts old objects to the added interface.
// before: 3,1,2
// after: 1,2,3
class Runner(int place)
#if !V1
    : IComparable<Runner>
#endif
{
    public readonly int Place = place;
#if !V1
    public int CompareTo(Runner? other) => Place - other!.Place;
#endif
}

static partial class Case
{
    static readonly List<Runner> runners = [new(3), new(1), new(2)];

    public static string Probe()
    {
#if !V1
        runners.Sort();
#endif
        return string.Join(",", runners.Select(runner => runner.Place));
    }
}
