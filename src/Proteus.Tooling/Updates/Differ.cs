using Proteus.Tooling.Analysis;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Transformers;

namespace Proteus.Tooling.Updates;

/// <summary><c>diff</c>: what an update would do to a process that started on the old release.</summary>
internal static class Differ
{
    public static (Release Old, Release New) Run(
        Report report,
        string oldFolder,
        string newFolder,
        IReadOnlyList<string> transformers,
        string? scaffold,
        IReadOnlySet<Problem> accepted
    )
    {
        var old = ReleaseFolder.Read(oldFolder);
        var next = ReleaseFolder.Read(newFolder, old.Entry);
        var check = ReleaseCheck.Begin(old, next, Manifest.PackagesOf(old.Entry, old.Folder, next.Folder), accepted, null);
        var options = new PlanOptions { AcceptsUnsetFields = accepted.Contains(Problem.FieldNeverSet) };
        Damage.Blame(old, () => Damage.Blame(next, () =>
            {
                Compare(report, old, next, transformers, scaffold, options);
                report.Diagnostics.AddRange(check());
            }));
        return (old, next);
    }

    private static void Compare(Report report, Release old, Release next, IReadOnlyList<string> transformers, string? scaffold, PlanOptions options)
    {
        using var framework = new Framework([]);
        ReleaseFolder.CheckComplete(next, old, framework);
        var files = new FileComparison(old.Folder!, next, Ledger.Empty, null);
        report.Diagnostics.AddRange(files.Run(new World(next.Assemblies.Values, framework)));
        report.Outcome = next.IsSameAs(old) && files.NativeSwaps.Count == 0 ? Outcome.Unchanged : Outcome.Applicable;
        var baseline = new Baseline(old, Ledger.Empty, framework) { Packages = Manifest.PackagesOf(old.Entry, old.Folder, next.Folder) };
        var preparation = new Preparation(baseline, next, transformers, options);
        var plan = preparation.Plan;
        report.Changes.AddRange(plan.Changes.Concat(files.Changes));
        report.Diagnostics.AddRange(preparation.DiagnosticsWithoutProcess);
        if (scaffold != null)
        {
            report.Files = Scaffold.Write(scaffold, plan, new ReleaseViews(plan, next, ReleaseViews.ChangedTypes(plan).ToHashSet()));
        }

        if (!plan.IsRefused && report.Outcome != Outcome.Unchanged)
        {
            var (patch, _, retired) = preparation.Link([], isRehearsal: true);
            var graph = preparation.Analyze(patch, retired, plan.Shapes.Affected).Graph;
            report.Diagnostics.AddRange(preparation.StartupWarnings(new StartupCode(graph, [], _ => true)));
        }
    }
}
