static class Upgrades
{
    [StateTransformer]
    static void Once() { }
}
