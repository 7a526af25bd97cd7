// The grains' ledgers go from whole units to cents. Each converts at its grain's next call.
static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Ledger old, Ledger now) => now.Cents = 100L * old.Balance;
}
