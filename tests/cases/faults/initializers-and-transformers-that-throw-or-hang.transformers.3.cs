static class Upgrades
{
    [StateTransformer]
    static void Once() => throw new InvalidOperationException();
}
