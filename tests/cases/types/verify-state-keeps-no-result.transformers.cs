static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Kept old, Kept now) => now.Price = old.Cents * Rates.Now;

    [Transformer]
    static void Upgrade(Old.Swapped old, Swapped now) => now.Price = old.Cents * Rates.Now;
}
