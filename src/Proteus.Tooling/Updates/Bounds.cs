using Proteus.Tooling.Plan;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Shipping;

namespace Proteus.Tooling.Updates;

/// <summary>What an update was meant for: the release that its patch file was made from, and the code that <c>--only</c> names.</summary>
internal static class Bounds
{
    private const int MostNamed = 20;

    /// <returns>An assembly by which the process's release is not the packed one, or null.</returns>
    public static string? FindDifference(PackedRelease packed, Baseline baseline, RunningRelease running) =>
        baseline
            .Release.Assemblies.Values.Where(a =>
                packed.Assemblies.TryGetValue(a.Name, out var hash) ? hash != PackedRelease.HashOf(a.Bytes) : running.IsOfRelease(a)
            )
            .Select(a => a.Name)
            .Concat(baseline.Ledger.Removed.Where(packed.Assemblies.ContainsKey))
            .FirstOrDefault();

    /// <summary>Code that is only linked again does what it did, and so is not touched.</summary>
    public static IEnumerable<Diagnostic> FindOutside(IReadOnlyList<string> only, UpdatePlan plan, IEnumerable<Change> changes)
    {
        bool IsInside(Change change) =>
            only.Any(name =>
                string.Equals(name, change.Assembly, StringComparison.OrdinalIgnoreCase)
                || $"{change.Namespace}.".StartsWith($"{name}.", StringComparison.Ordinal)
            );

        var edits = plan
            .Edited.Where(m => Names.Outermost(m.DeclaringType) is var type && !Names.IsGenerated(type))
            .Select(m => Change.Of("method edited", m, ""));
        var writes = plan
            .TransformedFields.Concat(plan.MovedFields.Where(f => !Names.IsGenerated(f) && !plan.Shapes.MentionsReplaced(f.FieldType)))
            .Select(f => Change.Of("field set", f, ""));
        return changes
            .Concat(edits)
            .Concat(writes)
            .Where(c => only.Count > 0 && c.Kind != "assembly version" && c.Assembly != TransformerSet.AssemblyName && !IsInside(c))
            .DistinctBy(c => c.Member)
            .Take(MostNamed)
            .Select(c => new Diagnostic(Problem.OutOfBounds, $"This change ({c.Kind}) is outside {string.Join(", ", only)}.", c.Member));
    }
}
