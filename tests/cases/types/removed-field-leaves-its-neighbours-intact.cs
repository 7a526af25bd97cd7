// The field between two others goes, from old objects and new.
// before: 1 2 3
// after: 1 3, 4 6
class Reading(int start)
{
    readonly int low = start;
#if V1
    readonly int middle = start + 1;
#endif
    readonly int high = start + 2;
#if V1
    public override string ToString() => $"{low} {middle} {high}";
#else
    public override string ToString() => $"{low} {high}";
#endif
}

static partial class Case
{
    static readonly Reading early = new(1);
#if V1
    public static string Probe() => $"{early}";
#else
    public static string Probe() => $"{early}, {new Reading(4)}";
#endif
}
