using Proteus;

static class Upgrades
{
    [Transformer]
    static Role Upgrade(Old.Role old) => Role.User;
}
