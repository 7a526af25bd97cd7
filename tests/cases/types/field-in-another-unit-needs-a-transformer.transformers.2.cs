using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Lease old, Lease now) => now.length = old.span * 60;
}
