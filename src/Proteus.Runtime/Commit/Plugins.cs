using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Commit;

/// <summary>What the runtime and the program's copy of Proteus.Loading tell each other. Neither references the other, so it passes through the app's data.</summary>
internal static class Plugins
{
    public const string TrialContext = "Proteus.Trial";

    // Proteus.Loading holds the same string while it checks and loads.
    private static readonly object Loading = string.Intern("Proteus.Loading.Lock");

    private static HashSet<(string, int)> retired = [];

    /// <summary>The assemblies that the program has loaded from bytes.</summary>
    public static PluginImage[] Images =>
        Array.ConvertAll(AppContext.GetData("Proteus.Plugins") as (byte[] Image, byte[] Symbols)[] ?? [], p => new PluginImage(
            p.Image,
            p.Symbols
        ));

    /// <summary>Keeps plug-ins out until <see cref="Admit"/>. False if one is being loaded.</summary>
    /// <param name="linked">How many the patch knows of. Any other may use what it retires.</param>
    public static bool TryExclude(Patch patch, int linked)
    {
        if (!Monitor.TryEnter(Loading))
        {
            return false;
        }

        if (Images.Length != linked && patch.RetiredMembers.Length + patch.Conversions.Length > 0)
        {
            Admit();
            throw new UpdateException(
                FailureKind.Overtaken,
                "a plug-in was loaded after the update was planned, and may use what the update removes"
            );
        }

        return true;
    }

    public static void Admit()
    {
        if (Monitor.IsEntered(Loading))
        {
            Monitor.Exit(Loading);
        }
    }

    /// <summary>Code that is loaded from now on must not bind to what this patch has retired.</summary>
    public static void Retire(Patch patch) =>
        AppContext.SetData(
            "Proteus.Retired",
            retired = [.. retired, .. patch.RetiredMembers.Concat(patch.Conversions.Select(c => c.From)).Select(m => (m.Assembly, m.Token))]
        );
}
