using Proteus;

static class Upgrades
{
    [Transformer]
    static Price Upgrade(Old.Price old) => new Price(old.Cents);
}
