// The second initializer is the same in both releases, but what it reads is not.
// before: 4 8
// after: 6 12
static class Sizes
{
#if V1
    public static readonly int Page = 4;
#else
    public static readonly int Page = 6;
#endif
    public static readonly int Spread = Page * 2;
}

static partial class Case
{
    public static string Probe() => $"{Sizes.Page} {Sizes.Spread}";
}
