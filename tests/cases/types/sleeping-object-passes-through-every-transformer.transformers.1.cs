using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Memo old, Memo now) => now.Text = old.Number + "!";
}
