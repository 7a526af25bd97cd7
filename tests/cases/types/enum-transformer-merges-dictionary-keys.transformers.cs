using Proteus;

static class Upgrades
{
    [Transformer]
    static Tier Upgrade(Old.Tier old) => old == Old.Tier.Paid ? Tier.Paid : Tier.Free;
}
