using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Product old, Product now) => now.maker = "unknown";
}
