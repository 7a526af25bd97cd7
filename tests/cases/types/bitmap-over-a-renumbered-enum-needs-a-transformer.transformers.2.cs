static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Grants old, Grants now) => now.bits = [old.bits[0] << 1];
}
