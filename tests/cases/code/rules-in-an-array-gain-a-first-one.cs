// A table of rules gains one at its start while another is corrected.
// before: ok short
// after: ok too short
static partial class Case
{
    static Func<string, string?>[] rules = [];

    static partial void Setup() =>
        rules =
        [
#if !V1
            s => s.Contains(' ') ? "has a space" : null,
#endif
            s => s.Length > 8 ? "long" : null,
#if V1
            s => s.Length < 3 ? "short" : null,
#else
            s => s.Length < 3 ? "too short" : null,
#endif
        ];

    static string Check(string name) => rules.Select(r => r(name)).FirstOrDefault(e => e != null) ?? "ok";

    public static string Probe() => $"{Check("anna")} {Check("a")}";
}
