// Answers each line of standard input. The second release edits an inlined method, adds a field and changes a struct.
// It also implements a method that only threw, after whose call a ReadyToRun caller has no code.
var shop = new Shop();
while (Console.ReadLine() != null)
{
    Console.WriteLine(shop.Sell());
}

struct Price
{
#if V1
    public int Cents;
#else
    public long Cents;
#endif
}

class Shop
{
    readonly List<Price> sold = [];
#if V1
    static int Cost() => 10;

    string Label => "old";

    public static int Rebate() => throw new NotImplementedException();
#else
    static int Cost() => 25;

    string Label { get; } = "new";

    public static int Rebate() => 5;
#endif

    public string Sell()
    {
        sold.Add(new Price { Cents = Cost() - Till.Rebate() });
        return $"{Label} {sold.Count} {sold.Sum(price => price.Cents)}";
    }
}

static class Till
{
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    public static int Rebate()
    {
        try
        {
            return Shop.Rebate();
        }
        catch (NotImplementedException)
        {
            return 0;
        }
    }
}
