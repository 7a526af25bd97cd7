// No release uses the price list until the fourth, and each edits its initializers.
// before: closed
// after: closed 2
// after: closed 3
// after: tea 4, cake 8 in EUR
// after: tea 4, cake 8 in USD
static partial class Case
{
#if V1
    public static string Probe() => "closed";
#elif V2
    public static string Probe() => "closed 2";
#elif V3
    public static string Probe() => "closed 3";
#else
    public static string Probe() => Prices.List();
#endif
}

static class Prices
{
#if V1
    static readonly int Tea = 1;
#elif V2
    static readonly int Tea = 2;
#else
    static readonly int Tea = 4;
#endif
    static readonly Dictionary<string, int> Table = new() { ["tea"] = Tea };
#if V1
    public static string List() => $"{Table.Count}";
#else
#if V5
    static readonly string Currency = "USD";
#else
    static readonly string Currency = "EUR";
#endif

    static Prices() => Table["cake"] = Tea * 2;

    public static string List() => $"{string.Join(", ", Table.Select(p => $"{p.Key} {p.Value}"))} in {Currency}";
#endif
}
