// A lambda and a method that the first update added are stored, and then edited by the second.
// before: none
// after: a1 b1
// after: a2 b2
static partial class Case
{
#if V1
    public static string Probe() => "none";
#else
    static Func<string>? closure, group;

    public static string Probe() => $"{(closure ??= Make("a"))()} {(group ??= Named)()}";
#endif
#if V2
    static Func<string> Make(string prefix) => () => prefix + "1";
    static string Named() => "b1";
#elif V3
    static Func<string> Make(string prefix) => () => prefix + "2";
    static string Named() => "b2";
#endif
}
