// Added initializers run in order, and see the process's state and not a fresh one.
// before: 3
// after: 3 30 31
static class Census
{
    public static int People = 1;
#if !V1
    public static readonly int Beds = People * 10;
    public static readonly int Keys = Beds + 1;
#endif
}

static partial class Case
{
    static partial void Setup() => Census.People = 3;

#if V1
    public static string Probe() => $"{Census.People}";
#else
    public static string Probe() => $"{Census.People} {Census.Beds} {Census.Keys}";
#endif
}
