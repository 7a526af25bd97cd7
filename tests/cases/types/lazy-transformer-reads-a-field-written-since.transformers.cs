using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Cart old, Cart now) => now.Count = old.Items.Count;
}
