using Proteus;

static class Upgrades
{
    [Transformer]
    static Tag Upgrade(Old.Tag old) => new Tag { Text = old.Text.ToUpperInvariant(), Length = old.Text.Length };
}
