static class Upgrades
{
    [StateTransformer]
    static void Once() => Case.Tags = ["z"];
}
