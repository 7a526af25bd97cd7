// Groups are found under the new numbers.
// before: a b
// after: a b
#if V1
enum Kind { X, Y }
#else
enum Kind { W, Y, Z, X }
#endif
static partial class Case
{
    static ILookup<Kind, string>? lookup;
    static partial void Setup() => lookup = new[] { "a", "b" }.ToLookup(s => s == "a" ? Kind.X : Kind.Y);
    public static string Probe() => $"{string.Concat(lookup![Kind.X])} {string.Concat(lookup[Kind.Y])}";
}
