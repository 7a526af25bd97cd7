using Proteus.Tooling.Linker;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Processes;

namespace Proteus.Tooling.Updates;

/// <summary>What the first release's runtime would do wrongly, and so is refused unless the user accepts that.</summary>
internal sealed class OlderRuntime(Target target, ProcessState state, UpdatePlan plan, ApplyOptions options)
{
    private readonly Releases.Baseline baseline = plan.Shapes.Baseline;

    private bool IsAccepted => options.Accepted.Contains(Problem.NeedsNewerRuntime);

    /// <summary>The classes of which no object may be alive, since running code could be using it while it is replaced.</summary>
    public IEnumerable<(TypeDefinition Type, Diagnostic Diagnostic)> Unreplaceable(Retirements retired)
    {
        if (IsAccepted || target.Can(Ability.SwapsAtomically) || plan.IsConfined)
        {
            return [];
        }

        var classes = retired.ReplacedTypes.Where(t => !t.IsValueType && !t.IsInterface && !Names.IsGenerated(t)).ToHashSet();
        return classes.Count == 0 || (!plan.Shapes.ReplacesFinalizable && new Confinement(baseline.Loaded, classes).FindEscape() == null)
            ? []
            : classes.Select(t => (t, target.TooOld($"replace the objects of {Names.Of(t)} while unchanged code may be using them")));
    }

    /// <exception cref="ProteusException">Machine code that the runtime does not know of may have inlined a changed method.</exception>
    public void CheckMachineCode()
    {
        if (IsAccepted || target.Can(Ability.FindsOldMachineCode) || plan.Redirects.Keys.All(m => m.NoInlining))
        {
            return;
        }

        var program = baseline.Originals.Assemblies.Keys.Where(n => !baseline.Packages.Contains(n)).Select(baseline.Loaded.Module);
        if (!state.HasAgentFromStart && program.Any(UsesInvokers))
        {
            throw new ProteusException(target.TooOld("recompile the stubs of MethodInvoker and ConstructorInvoker"));
        }

        if (state.Assemblies.FirstOrDefault(a => a.IsCollectible) is { } collectible)
        {
            throw new ProteusException(target.TooOld($"tell what the collectible assembly {collectible.Name} has inlined"));
        }
    }

    private static bool UsesInvokers(ModuleDefinition? module) =>
        module != null && (module.HasTypeReference("System.Reflection.MethodInvoker") || module.HasTypeReference("System.Reflection.ConstructorInvoker"));
}
