using Proteus;

static class Upgrades
{
    [StateTransformer]
    static void ToMilliseconds() => Uptime.elapsed *= 1000;
}
