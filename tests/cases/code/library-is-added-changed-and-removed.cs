// An assembly that arrived with an update keeps its state through the next one.
// before: none
// after: tax 1
// after: duty 2
// after: none
static partial class Case
{
#if V2 || V3
    public static string Probe() => Levy.Charge();
#else
    public static string Probe() => "none";
#endif
}
