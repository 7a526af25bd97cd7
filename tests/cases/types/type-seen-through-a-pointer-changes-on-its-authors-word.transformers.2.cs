static class Upgrades
{
    [Transformer(NoRawValues = true)]
    static Command Upgrade(Old.Command old) => Enum.Parse<Command>(old.ToString());
}
