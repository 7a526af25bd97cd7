// The library is dropped in the second release, and a later version of it arrives in the third.
// before: tax 19
// after: no tax
// after: tax 21 of 2
// after: tax 22 of 2
static partial class Case
{
#if V2
    public static string Probe() => "no tax";
#else
    public static string Probe() => Tax.Describe();
#endif
}
