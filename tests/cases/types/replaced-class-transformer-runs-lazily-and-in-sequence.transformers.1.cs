static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Gauge old, Gauge now) => (now.Text, Counters.Transformed) = ($"#{old.Raw}", Counters.Transformed + 1);
}
