// Only a removed field still leads to the deleted subclass's objects.
// before: 2
// after: 1
class Plan
#if !V1
    : ICloneable
#endif
{
    public object Clone() => this;
}

#if V1
class Trial : Plan;
#endif

class Catalog
{
    public readonly List<Plan> Plans = [new()];
#if V1
    public readonly List<Trial> Trials = [new()];

    public int Count => Plans.Count + Trials.Count;
#else
    public int Count => Plans.Count;
#endif
}

static partial class Case
{
    static readonly Catalog catalog = new();

    public static string Probe() => $"{catalog.Count}";
}
