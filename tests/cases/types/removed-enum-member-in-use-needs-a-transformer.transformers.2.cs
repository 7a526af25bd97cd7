using Proteus;

static class Upgrades
{
    [Transformer]
    static Plan Upgrade(Old.Plan old) => old == Old.Plan.Paid ? Plan.Paid : Plan.Free;
}
