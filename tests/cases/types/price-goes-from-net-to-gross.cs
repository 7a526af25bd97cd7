// A decimal price was stored without tax, and is now stored with it.
// before: 120.0
// refused: 120.0
// says: PRO2006
class Item
{
#if V1
    decimal net;

    public bool IsFree => net == 0;

    public decimal Total => net * 1.2m;

    public void Price(decimal value) => net = value;
#else
    decimal gross;

    public bool IsFree => gross == 0;

    public decimal Total => gross;

    public void Price(decimal value) => gross = value * 1.2m;
#endif
}

static partial class Case
{
    static readonly Item item = new();

    static partial void Setup() => item.Price(100);

    public static string Probe() => item.IsFree ? "free" : $"{item.Total}";
}
