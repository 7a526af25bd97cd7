// A class transformer sees old values of a struct that has a transformer of its own.
// before: 150,275
// after: 1.50,2.75 425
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

class Cart
{
    public List<Price> Prices = [];
#if !V1
    public int Total;
#endif
}

static partial class Case
{
    static readonly Cart cart = new();

    static partial void Setup() => cart.Prices.AddRange([new(150), new(275)]);

#if V1
    public static string Probe() => string.Join(",", cart.Prices);
#else
    public static string Probe() => $"{string.Join(",", cart.Prices)} {cart.Total}";
#endif
}
