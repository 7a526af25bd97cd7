using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Row old, Row now) => now.Age = int.Parse(old.Age);
}
