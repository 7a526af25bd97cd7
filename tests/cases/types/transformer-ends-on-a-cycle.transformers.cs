using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade(Old.Peer old, Peer now) => now.Route = old.Id + ">" + now.Other.Name;
}
