static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Gauge old, Gauge now) => now.Loud = old.Text + "!";
}
