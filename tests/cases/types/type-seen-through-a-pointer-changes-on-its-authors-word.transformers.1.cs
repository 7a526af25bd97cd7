static class Upgrades
{
    [Transformer]
    static Command Upgrade(Old.Command old) => Enum.Parse<Command>(old.ToString());
}
