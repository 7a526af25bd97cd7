using Garnet.common;
using Garnet.server;

static class Upgrades
{
    // The table of settings gains entries, which start from the server's options. What CONFIG SET changed is kept.
    [Transformer]
    static void Upgrade(Old.Garnet.server.RuntimeServerConfig old, RuntimeServerConfig now) =>
        now.values = [.. old.values, .. new RuntimeServerConfig(now.serverOptions).values[old.values.Length..]];

    [StateTransformer]
    static void Once()
    {
        RuntimeServerConfig.NameToType = RuntimeServerConfig.BuildNameLookup();
        RuntimeServerConfig.NameToTypeSpanLookup = RuntimeServerConfig.NameToType.GetAlternateLookup<ReadOnlySpan<byte>>();

        // It is indexed by an enum that is renumbered. Only a debug build sets its flags.
        ExceptionInjectionHelper.ExceptionInjectionTypes = new bool[Enum.GetValues<ExceptionInjectionType>().Length];
    }
}
