using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Commit;

/// <summary>What the runtime and the program's copy of Proteus.Loading tell each other. Neither references the other, so it passes through the app's data.</summary>
internal static class Plugins
{
    public const string TrialContext = "Proteus.Trial";

    private static HashSet<(string, int)> retired = [];

    /// <summary>The assemblies that the program has loaded from bytes.</summary>
    public static PluginImage[] Images =>
        Array.ConvertAll(AppContext.GetData("Proteus.Plugins") as (byte[] Image, byte[] Symbols)[] ?? [], p => new PluginImage(
            p.Image,
            p.Symbols
        ));

    /// <summary>Code that is loaded from now on must not bind to what this patch has retired.</summary>
    public static void Retire(Patch patch) =>
        AppContext.SetData(
            "Proteus.Retired",
            retired = [.. retired, .. patch.RetiredMembers.Concat(patch.Conversions.Select(c => c.From)).Select(m => (m.Assembly, m.Token))]
        );
}
