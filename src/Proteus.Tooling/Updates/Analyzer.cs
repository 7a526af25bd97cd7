using Proteus.Tooling.Analysis;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Checks.Threads;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>A site with what it forbids.</summary>
/// <param name="Suggestion">How to make more updates possible here, if that can be done.</param>
/// <param name="Next">The verdict for a given next release.</param>
internal sealed record SiteReport(
    SiteKind Kind,
    string Member,
    string? File,
    int? Line,
    bool IsAwait,
    SiteSets Sets,
    string? Suggestion,
    SiteVerdict? Next
);

/// <param name="TypeHazard">Why the update would not be type-safe here, or null.</param>
/// <param name="VersionHazard">Why it would not be version-consistent here, or null.</param>
internal sealed record SiteVerdict(string? TypeHazard, string? VersionHazard);

/// <summary>A type whose layout no update can change.</summary>
internal sealed record FrozenType(string Type, string Reason, string? File, int? Line)
{
    public static List<FrozenType> In(World world, IEnumerable<TypeDefinition> types) =>
        [
            .. from exposed in new ExposedLayouts(world, _ => true).In(types).OrderBy(e => Names.Of(e.Type), StringComparer.Ordinal)
            let point = Names.PositionOf(exposed.By)
            let how = exposed.By is MethodDefinition { IsPInvokeImpl: true }
                ? "passes its bytes to native code"
                : "reaches its bytes through a pointer or a cast"
            select new FrozenType(Names.Of(exposed.Type), $"{Names.Of(exposed.By)} {how}", point?.Document.Url, point?.StartLine),
        ];
}

internal sealed record ProgramAnalysis(
    string Program,
    IReadOnlyList<SiteReport> Sites,
    IReadOnlyList<FrozenType> FrozenTypes,
    IReadOnlyList<LocationReport> Locations
);

/// <summary><c>analyze</c>: where updates can happen in a program, and what each place forbids.</summary>
internal static class Analyzer
{
    /// <param name="app">The program's main assembly, or its folder.</param>
    public static void Run(Report report, string app, string? nextFolder, IReadOnlyList<string> transformers)
    {
        var release = ReleaseFolder.ReadProgram(app);
        using var framework = new Framework([]);
        var baseline = new Baseline(release, Ledger.Empty, framework);
        var effects = nextFolder == null ? null : EffectsOf(report, baseline, ReleaseFolder.Read(nextFolder, release.Entry), transformers);
        var graph = effects?.Graph ?? new CallGraph(baseline.Old, release.Assemblies.Keys, [], _ => true);
        var loops = effects?.Loops ?? new ServiceLoops(graph);
        var finder = new Sites(graph, loops);

        // The program's own code comes before its dependencies', which seldom ship symbols.
        var sites = finder.All.OrderBy(s => (s.Method.AssemblyName() != release.Entry, !s.Method.Module.HasSymbols)).ToList();
        var frames = sites.ConvertAll(finder.FramesOf);
        var sets = new EffectSets(graph, loops).Of(frames);
        using var checker = new Checker(release, Checker.OwnAssemblies(release, Manifest.PackagesOf(release.Entry, release.Folder)));
        report.Analysis = new ProgramAnalysis(
            release.Entry,
            [.. sites.Select((site, i) => Describe(site, sets[i], effects == null ? null : Judge(effects, frames[i])))],
            FrozenType.In(graph.World, graph.Types),
            [.. checker.Locations]
        );
    }

    private static Effects? EffectsOf(Report report, Baseline baseline, Release next, IReadOnlyList<string> transformers)
    {
        ReleaseFolder.CheckComplete(next, baseline.Release, baseline.Old.Framework);
        var preparation = new Preparation(baseline, next, transformers, new PlanOptions());
        report.Changes.AddRange(preparation.Plan.Changes);
        report.Diagnostics.AddRange(preparation.DiagnosticsWithoutProcess.Where(d => d.IsError));
        if (report.ExitCode != 0)
        {
            return null;
        }

        var (patch, _, retired) = preparation.Link([], isRehearsal: true);
        return preparation.Analyze(patch, retired, baseline.Release.Assemblies.Keys, tracksAllFields: true);
    }

    private static SiteVerdict Judge(Effects effects, List<SiteFrame> frames)
    {
        var all = frames
            .TakeWhile((f, i) => f.InUnit || frames[0].Progress != Progress.Suspended)
            .Select(f => (Frame: f, Effect: effects.At(f.Method, f.At, f.Progress, f.UnderTransaction)))
            .ToList();
        return new SiteVerdict(
            all.Where(f => f.Effect.Uses != null)
                .Select(f => $"{Names.Of(f.Frame.Method)} will still use {Names.Of(f.Effect.Uses!)} in its old form")
                .FirstOrDefault(),
            all.Where(f => f.Effect.KeepsOldLoop)
                .Select(f => $"the loop in {Names.Of(f.Frame.Method)} changes and cannot take its new body")
                .FirstOrDefault()
                ?? (PositionEffect.Straddle(all.Where(f => f.Frame.InUnit).Select(f => f.Effect)) is { } straddle ? $"it {straddle}" : null)
        );
    }

    private static SiteReport Describe(Site site, SiteSets sets, SiteVerdict? verdict)
    {
        var point = Names.PositionOf(
            site.Method,
            site.Method.Body.Instructions[site.IsAwait ? StateMachines.AwaitedCall(Flow.Of(site.Method), site.At) : site.At].Offset
        );
        var straddles = sets.PriorEffect.Count > 0 && sets.FutureEffect.Count > 0;
        var suggestion = site switch
        {
            { Kind: SiteKind.ServiceLoop, IsAwait: false } =>
                "Add Update.Point() to this loop, straight after its wait, and build with Proteus.Api. Until then its own code cannot change while it runs.",
            { Kind: SiteKind.ServiceLoop } when straddles =>
                "This loop waits in the middle of its turn. Wait at the start of the turn, or put the work before and after the wait in transactions of their own.",
            _ when straddles => "Add an update point at the start or end of this unit of work.",
            _ => null,
        };
        return new SiteReport(
            site.Kind,
            Names.Of(site.Method),
            point?.Document.Url,
            point?.StartLine,
            site.IsAwait,
            sets,
            suggestion,
            verdict
        );
    }
}
