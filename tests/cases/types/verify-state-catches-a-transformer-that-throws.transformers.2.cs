using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Row old, Row now) => now.Age = int.TryParse(old.Age, out var age) ? age : -1;
}
