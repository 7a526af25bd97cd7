using Proteus;

static class Upgrades
{
    [StateTransformer]
    static void ToMilliseconds() => Case.elapsed *= 1000;
}
