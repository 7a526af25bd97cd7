// Each stored value goes through the transformer once.
// before: 150 275
// after: 1.50 2.75
struct Price
{
#if V1
    public int Cents;
    public Price(int cents) => Cents = cents;
    public override string ToString() => $"{Cents}";
#else
    public decimal Amount;
    public Price(int cents) => Amount = cents / 100m;
    public override string ToString() => $"{Amount:0.00}";
#endif
}

static partial class Case
{
    static readonly List<Price> prices = [];

    static partial void Setup() => prices.AddRange([new(150), new(275)]);

    public static string Probe() => string.Join(" ", prices);
}
