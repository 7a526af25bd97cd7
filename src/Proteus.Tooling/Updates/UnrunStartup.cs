using Proteus.Tooling.Plan;
using Proteus.Tooling.Plan.Hosting;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>
/// Start-up code ran as the release that the process started on had it. An edit that an earlier update warned of
/// still sets the process apart from a fresh start, and the new release may be the first to depend on it.
/// </summary>
internal sealed class UnrunStartup(UpdatePlan plan)
{
    private const string Message = "An earlier update edited it after it had run, so that edit takes effect at the next start.";

    private readonly Baseline baseline = plan.Shapes.Baseline;
    private readonly World now = plan.Shapes.Matching.New;

    // The host's registrations and attributes are judged one by one, where they are planned.
    private readonly List<string> warnings =
    [
        .. plan
            .Shapes.Baseline.Ledger.History.SelectMany(h => h.Warnings)
            .Where(w => w.StartsWith($"PRO{(int)Problem.StartupCodeEdited} ", StringComparison.Ordinal))
            .Where(w => !w.Contains(": The release ", StringComparison.Ordinal))
            .Where(w => !w.Contains(": Its attributes ", StringComparison.Ordinal)),
    ];

    /// <summary>The new release gives the method back the code that ran.</summary>
    public bool IsTakenBack(MethodDefinition method) =>
        WasNamed(method) && AsStarted(method) is { } first && Fingerprints.Of(first) == Fingerprints.Of(method);

    public IEnumerable<Diagnostic> Find()
    {
        var types = warnings.Count == 0 ? [] : now.TypesIn(baseline.Ledger.Assemblies.Select(a => a.Name));
        return types
            .SelectMany(t => t.Methods)
            .Where(m => m.HasBody && !StateMachines.IsMoveNext(m) && WasNamed(m) && Differs(m))
            .Select(m => Diagnostic.At(Problem.StartupCodeEdited, m, Message));
    }

    private bool WasNamed(MethodDefinition method)
    {
        if (warnings.Count == 0)
        {
            return false;
        }

        // An async method is named without its parameters.
        var name = Names.Of(method);
        var body = Names.Of(OwnCode.BodyOf(method));
        return warnings.Exists(w => w.Contains($" {name}: ", StringComparison.Ordinal) || w.Contains($" {body}: ", StringComparison.Ordinal));
    }

    private bool Differs(MethodDefinition method)
    {
        if (AsStarted(method) is not { } first)
        {
            return true;
        }

        if (Fingerprints.Of(first) == Fingerprints.Of(method))
        {
            return false;
        }

        var before = new OwnCode(baseline.Started, baseline.Release.Entry, baseline.Packages);
        var after = new OwnCode(now, baseline.Release.Entry, baseline.Packages);
        return after.KindsIn(method) == HostCall.None
            || !Registrations.Remainder(before.GraphOf(first), []).SequenceEqual(Registrations.Remainder(after.GraphOf(method), []));
    }

    private MethodDefinition? AsStarted(MethodDefinition method)
    {
        var name = Names.Of(method);
        var namesakes = baseline.Started.TypesIn([method.AssemblyName()]).SelectMany(t => t.Methods);
        return namesakes.FirstOrDefault(m => Names.Stem(m.Name) == Names.Stem(method.Name) && Names.Of(m) == name);
    }
}
