static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Service old, Service now) => now.clock = new System.Diagnostics.Stopwatch();
}
