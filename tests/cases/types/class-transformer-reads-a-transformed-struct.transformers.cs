using System.Linq;
using Proteus;

static class Upgrades
{
    [Transformer]
    static Price Upgrade(Old.Price old) => new Price(old.Cents);

    [Transformer]
    static void Upgrade(Old.Cart old, Cart now) => now.Total = old.Prices.Sum(p => p.Cents);
}
