using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Counter old, Counter now) => now.today = 0;
}
