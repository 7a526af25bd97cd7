static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Box old, Box now) => now.Size = new ManualResetEventSlim().Wait(Timeout.Infinite) ? 1 : 0;
}
