using Proteus.Tooling.Analysis;
using Proteus.Tooling.Linker;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Transformers;

namespace Proteus.Tooling.Updates;

/// <summary>The pipeline from two releases to a patch and its effect, which needs no process: diff, plan, link, analyze.</summary>
internal sealed class Preparation
{
    private const int MostStartupWarnings = 20;

    private readonly Baseline baseline;
    private readonly TransformerSet transformers = TransformerSet.None;

    public Preparation(Baseline baseline, Release release, IReadOnlyList<string> transformerFiles, PlanOptions options)
    {
        this.baseline = baseline;
        World NewWorld() => new(release.Assemblies.Values, baseline.Old.Framework);
        Plan = Planner.Plan(baseline, NewWorld(), transformers, options);

        // What the transformers see of the old release depends on the plan, and a transformer can change the plan.
        var changed = new HashSet<TypeDefinition>();
        for (var count = -1; transformerFiles.Count > 0 && count != changed.Count;)
        {
            count = changed.Count;
            changed.UnionWith(ReleaseViews.ChangedTypes(Plan));
            if (count != changed.Count || transformers == TransformerSet.None)
            {
                var world = NewWorld();
                transformers = TransformerCompiler.Compile(transformerFiles, new ReleaseViews(Plan, release, changed), baseline.Old, world);
                Plan = Planner.Plan(baseline, world, transformers, options);
            }
        }

        Plan.Diagnostics.AddRange(FileComparison.CompareTargets(baseline.Release, release, baseline.Old, Plan.Shapes.Matching.New));
    }

    public UpdatePlan Plan { get; }

    public Sharing Sharing => new(Plan, transformers);

    /// <summary>With no process to look into, objects of every class are taken to exist.</summary>
    public IEnumerable<Diagnostic> DiagnosticsWithoutProcess =>
        Plan.Diagnostics.Concat(
            Plan.LiveRefusals.Select(r =>
                    r.Diagnostic with
                    {
                        Message = $"{r.Diagnostic.Message} A process that holds none can still be updated.",
                    }
                )
                .Distinct()
        );

    public (Patch Patch, LinkedPatch Linked, Retirements Retired) Link(IEnumerable<NativeSwap> libraries, bool isRehearsal)
    {
        var retired = new Retirements(Plan);
        var linked = PatchLinker.Link(Plan, isRehearsal);
        return (PatchMessage.Build(Plan, linked, retired, transformers, libraries), linked, retired);
    }

    /// <param name="loaded">The assemblies that can have frames.</param>
    public Effects Analyze(Patch patch, Retirements retired, IEnumerable<string> loaded, bool tracksAllFields = false)
    {
        var world = baseline.Loaded;
        var fields = Plan.TransformedFields.Select(f => baseline.HomeOf(f)!).ToHashSet();
        var names = fields.Select(f => f.Name).ToHashSet();
        var graph = new CallGraph(world, loaded.Where(n => world.Image(n) != null).Distinct(), baseline.Ledger.Redirects, name =>
            tracksAllFields || names.Contains(name)
        );
        Array.ForEach(patch.Modules, m => world.Add(AssemblyImage.From(m.Image, [], m.Name)!));
        MethodDefinition Method(MemberId id) => (MethodDefinition)world.Member(id)!;
        return new Effects(
            graph,
            new UpdateEffect(
                patch.Redirects.ToDictionary(r => Method(r.From), r => Method(r.To)),
                Entries(Plan.Edited.Contains),
                Entries(new Alterations(Plan, transformers).IsAltered),
                fields,
                retired.Members.Concat(retired.DeletedTypes).Concat(retired.ReplacedTypes).ToHashSet(),
                retired.Leftovers.OfType<MethodDefinition>().Concat(baseline.Ledger.Survivors.Select(s => Method(s.Method))).ToHashSet(),
                Plan.Handovers.ToDictionary(
                    h => (baseline.HomeOf(h.Key.MoveNext)!, h.Key.State),
                    h => (h.Value.IsEditedBefore, h.Value.IsEditedAfter)
                ),
                baseline.Packages.Where(IsLeftAlone).ToHashSet()
            )
        );
    }

    public IEnumerable<Diagnostic> StartupWarnings(StartupCode startup)
    {
        var earlier = new UnrunStartup(Plan);
        var edited = EditedStartup(startup).Where(m => !earlier.IsTakenBack(m));
        var named = Plan.Diagnostics.Where(d => d.Problem == Problem.StartupCodeEdited).Select(d => d.Member).ToHashSet();
        var all = edited
            .Select(m =>
                Diagnostic.At(
                    Problem.StartupCodeEdited,
                    m,
                    "It is called only at start-up, so an edit to code that has already run takes effect at the next start."
                )
            )
            .Concat(earlier.Find().Where(d => !named.Contains(d.Member)))
            .DistinctBy(d => d.Member!.Split('(')[0])
            .ToList();
        if (all.Count <= MostStartupWarnings)
        {
            return all;
        }

        var last = all[MostStartupWarnings - 1];
        var rest = string.Join(", ", all.Skip(MostStartupWarnings).Select(d => d.Member));
        return all.Take(MostStartupWarnings - 1).Append(last with { Message = $"{last.Message} Nor do these run again: {rest}." });
    }

    private IEnumerable<MethodDefinition> EditedStartup(StartupCode startup) =>
        Plan
            .Edited.Concat(Plan.Shapes.Matching.Predecessors.Keys)
            .Where(m =>
                !Plan.Host.Explained.Contains(m)
                && !m.IsConstructor
                && (!Names.IsNumbered(m.Name) || m.Name.Contains(">g__", StringComparison.Ordinal))
            )
            .Select(m => (Old: Plan.Shapes.Matching.OldOf(m) ?? Plan.Shapes.Matching.Predecessors[m], New: m))
            .Where(m =>
                baseline.HomeOf(m.Old) is { } home && startup.HasRunForGood(home) && !StartupCode.DiffersOnlyFromItsLoopOn(m.Old, m.New)
            )
            .Select(m => m.New);

    /// <summary>A package that declares points or transactions has asked to be judged.</summary>
    private bool IsLeftAlone(string package) =>
        !Plan.Shapes.Affected.Contains(package)
        && !Plan.Shapes.Matching.ChangedAssemblies.Contains(package)
        && !Plan.Guarded.Any(m => m.AssemblyName() == package)
        && baseline.ModulesOf(package).Count() == 1
        && package != Markers.ApiAssembly
        && baseline.Old.Image(package)?.References.Contains(Markers.ApiAssembly) == false;

    private HashSet<MethodDefinition> Entries(Func<MethodDefinition, bool> hasBody) =>
        [.. Plan.Redirects.Where(r => hasBody(r.Value)).Select(r => baseline.HomeOf(r.Key)!)];
}
