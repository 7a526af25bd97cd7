// The set must find its keys by whichever equality the running release has.
// before: True False
// after: True True
// after: True False
// after: True True
static partial class Case
{
    static readonly Sku[] Keys = [.. Enumerable.Range(0, 50).Select(n => new Sku($"a{n}"))];
    static readonly HashSet<Sku> Stock = [];

    static partial void Setup() => Stock.UnionWith(Keys);

    public static string Probe() => $"{Keys.All(Stock.Contains)} {Stock.Contains(new Sku("a7"))}";
}

class Sku(string code)
{
    public readonly string Code = code;
#if V2 || V4
    public override bool Equals(object? other) => other is Sku sku && sku.Code == Code;

    public override int GetHashCode() => Code.Length + Code[^1];
#endif
}
