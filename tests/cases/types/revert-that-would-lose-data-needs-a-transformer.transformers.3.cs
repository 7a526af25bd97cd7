using Proteus;

static class Downgrades
{
    [Transformer]
    static void Downgrade(Old.Wallet old, Wallet now) => now.Balance = old.Balance + old.Bonus;
}
