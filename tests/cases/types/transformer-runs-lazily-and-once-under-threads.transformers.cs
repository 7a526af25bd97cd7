using System.Threading;
using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Gauge old, Gauge now)
    {
        Interlocked.Increment(ref Counters.Transformed);
        Thread.Yield();
        now.Text = "#" + old.Raw;
    }
}
