// Answers each line of standard input. The second release edits an inlined method, adds a field and changes a struct.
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
#else
    static int Cost() => 20;

    string Label { get; } = "new";
#endif

    public string Sell()
    {
        sold.Add(new Price { Cents = Cost() });
        return $"{Label} {sold.Count} {sold.Sum(price => price.Cents)}";
    }
}
