using System.Globalization;
using Proteus.Tooling.Analysis;
using Proteus.Tooling.Canaries;
using Proteus.Tooling.Linker;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>Takes an accepted plan into the process: links it, analyzes it, arms it, and commits it or begins its canary.</summary>
internal sealed class Committer(
    Target target,
    ProcessState state,
    Preparation preparation,
    Report report,
    ApplyOptions options,
    Action<string> progress
)
{
    private const string WebHost = "Microsoft.AspNetCore.Hosting";

    private readonly UpdatePlan plan = preparation.Plan;
    private readonly Baseline baseline = preparation.Plan.Shapes.Baseline;

    private OlderRuntime OlderRuntime => new(target, state, plan, options);

    private bool IsWeb => state.Assemblies.Any(a => a.Name == WebHost);

    /// <param name="mayGoOn">Is asked last before the patch is loaded.</param>
    /// <returns>The ledger that the process holds afterwards; null if it keeps the one that it had.</returns>
    public Ledger? Run(Release next, List<NativeSwap> libraries, string source, Func<bool> mayGoOn)
    {
        var names =
            options.Canary == null
                ? []
                : Audience.DeclaredIn(plan.Shapes.Matching.New).Concat(Audience.RoutedIn(plan.Shapes.Matching.New)).ToList();
        var rule = options.Canary?.Check(state.Names.Concat(names), next.Assemblies.ContainsKey(Markers.ApiAssembly), report.Diagnostics);
        OlderRuntime.CheckMachineCode();
        progress("Linking the patch");
        var (patch, linked, retired) = preparation.Link(libraries, options.DryRun);
        PatchImports.Check(patch, baseline);
        var loaded = state.Assemblies.Select(a => a.Name).Concat(LoadNeeded(patch, linked));

        progress("Analyzing");

        // Before the analysis, which adds this patch's own conversions to the loaded code.
        var unreplaceable = OlderRuntime.Unreplaceable(retired).ToList();
        var judges = JudgesOf(patch, retired, preparation.Analyze(patch, retired, loaded), unreplaceable);
        patch = patch with { Host = patch.Host ?? (judges.Requests == null ? null : HostChange.None) };
        var frames = target.Ask<Sight>(new Look(0, null, [])).Threads.SelectMany(t => t.Frames);
        var startup = preparation.StartupWarnings(new StartupCode(judges.Effects.Graph, frames, baseline.IsInitialized)).ToList();
        var units = rule == null ? null : new UnitFinder(judges.Effects, judges.Handlers);
        var starts = units == null ? null : StartsOf(units);

        // Old work that goes on after the commit could store an object or a delegate that the commit would have waited for.
        var leavesNothing =
            retired.DeletedTypes.Count == 0 && !retired.Members.OfType<MethodDefinition>().Any(judges.Effects.Graph.AddressTaken.Contains);
        var overlaps =
            leavesNothing
            && (
                rule != null || (options.Overlaps && libraries.Count == 0 && HasUnits(judges.Effects) && preparation.Sharing.AllowsOverlap)
            );

        // Should the CLI die at the commit, the process already has a ledger that errs on the safe side.
        var entry = new HistoryEntry(
            report.Release!.Value + 1,
            next.Id,
            source,
            DateTime.UtcNow.ToString("u", CultureInfo.InvariantCulture),
            Environment.UserName,
            report.Changes.Count,
            0,
            [.. Conclusion.LastingWarnings(report.Diagnostics.Concat(startup))]
        );
        var ledger = LedgerWriter.Next(plan, linked, patch, next, isRevert: next.Folder == null) with
        {
            Survivors = [.. judges.Effects.Update.Leftovers.Select(m => new Survivor(m.Id(), ""))],
            History = [.. baseline.Ledger.History, entry],
            Split = overlaps || rule != null ? judges.Store(patch, overlaps, names) : null,
        };

        if (!mayGoOn())
        {
            return null;
        }

        progress("Loading and arming the patch");
        var adapter = patch.Host == null ? [] : Attacher.HostAdapter;
        target.Tell(new Arm(patch, options.DryRun ? [] : ledger.ToBytes(), adapter, options.MaxPauseMs, state.Plugins.Length, starts));
        progress("Waiting for a safe instant");
        var unstarted = plan.AssumedUninitialized.ToList();
        var loop = new CommitLoop(target, judges, options, rule == null ? Aim.Commit : Aim.BeginCanary, verdict =>
        {
            CheckStillUninitialized(unstarted);
            return options.Commit(verdict) with { Canary = rule };
        })
        { MayOverlap = overlaps && rule == null, Openers = units?.Openers ?? [], DeadEnds = new DeadEnds(plan).Methods };
        var committed = loop.Run();
        report.Diagnostics.AddRange(startup);
        var conclusion = new Conclusion(target, report, options, judges, progress);
        if (options.DryRun || rule != null)
        {
            // A suspended call that stays on the old release is what a canary promises.
            loop.Last.Survivors.Keys.Where(m => rule != null && StateMachines.IsMoveNext(m))
                .ToList()
                .ForEach(m => loop.Last.Survivors.Remove(m));
            conclusion.Describe(committed, loop.Last, Outcome.Trying);
            report.Canary = options.DryRun ? null : CanaryReport.Of(target.Describe(exclusive: false));
            return null;
        }

        return conclusion.Run(ledger, committed, loop.Last);
    }

    private bool HasUnits(Effects effects) =>
        !options.AtPointsOnly
        && (
            IsWeb
            || effects
                .Graph.Types.SelectMany(t => t.Methods)
                .Where(effects.MayTouch)
                .Any(m => Markers.TransactionsIn(effects.Graph.BodyOf(m)).Count > 0)
        );

    /// <summary>The ledger will speak of these files' members, so they must be loaded before anything can replace them.</summary>
    private List<string> LoadNeeded(Patch patch, LinkedPatch linked)
    {
        var needed = plan
            .Shapes.Matching.ChangedAssemblies.Concat(linked.Modules.Select(m => m.Owner))
            .Concat(patch.Guarded.Select(g => g.Assembly))
            .Concat(plan.RewrittenAssemblies)
            .Append(Markers.ApiAssembly)
            .Distinct()
            .Select(baseline.Originals.Assemblies.GetValueOrDefault)
            .OfType<AssemblyImage>()
            .ToList();
        target.Tell(new LoadAssemblies([.. needed.Select(a => new LoadedAssembly(a.Name, a.Mvid, a.Path, 0, false))]));
        return needed.ConvertAll(a => a.Name);
    }

    private Judges JudgesOf(Patch patch, Retirements retired, Effects effects, List<(TypeDefinition Type, Diagnostic Diagnostic)> unreplaceable)
    {
        var strays = DroppedCode
            .Classes(DroppedCode.In(baseline))
            .Select(t => (Type: t, Uses: t.Methods.Select(effects.UsedBy).FirstOrDefault(m => m != null)))
            .Where(s => s.Uses != null)
            .Select(s =>
                (
                    s.Type,
                    Diagnostic.At(
                        Problem.StillReachable,
                        s.Type,
                        $"It belongs to a dropped canary, and uses {Names.Of(s.Uses!)} in its old form."
                    )
                )
            );
        var absent = plan.LiveRefusals.Select(r => (Type: baseline.HomeOf(r.OldType)!, r.Diagnostic)).Concat(strays).Concat(unreplaceable);
        var rebound = patch.MethodMoves.Where(_ => patch.Conversions.Length > 0).Select(m => m.From).Concat(patch.Host?.Dropped ?? []);
        var listsRequests =
            patch.Host != null || (options.Canary != null && IsWeb) || state.Assemblies.Any(a => a.Name == Markers.WebAssembly);
        return new Judges(
            new StackJudge(effects, options.AtPointsOnly),
            new HeapConcerns(
                absent.ToLookup(a => a.Type.Id(), a => a.Item2),
                plan.IsConfined && options.Canary == null ? [] : retired.DeletedTypes,
                rebound.ToHashSet(),
                baseline.Ledger.Handovers,
                state.HasAgentFromStart
            ),
            listsRequests ? plan.Host.Handlers.Select(baseline.HomeOf).OfType<MethodDefinition>().ToHashSet() : null,
            ChangesHost: patch.Host != null
        );
    }

    private UnitStart[] StartsOf(UnitFinder units)
    {
        if (!units.ReachesUnits)
        {
            throw new ProteusException([
                .. units
                    .CoarseLoops.Select(m =>
                        Diagnostic.At(
                            Problem.NoUnits,
                            m,
                            "A turn of its loop calls changed code more than once, outside any transaction, so no call can choose for it."
                        )
                    )
                    .DefaultIfEmpty(
                        new Diagnostic(
                            Problem.NoUnits,
                            "No request, transaction or later call reaches changed code, so a canary would get no work."
                        )
                    ),
            ]);
        }

        report.Diagnostics.AddRange(
            units.CoarseLoops.Select(m =>
                Diagnostic.At(
                    Problem.CoarseUnit,
                    m,
                    "A turn of its loop calls changed code more than once, outside any transaction. A loop that is running stays on the old release."
                )
            )
        );
        var initializers = units.Initializers.ToList();
        var done = target.Ask<Answers>(new AskInitialized([.. initializers.Select(c => c.DeclaringType.Id())])).Values;
        return
        [
            .. units.Starts.Select(s => new UnitStart(s.Key.Id(), s.Value)),
            .. units.Openers.Except(units.Starts.Keys).Except(initializers).Select(m => new UnitStart(m.Id(), StartKind.Opener)),
            .. initializers
                .Where((c, i) => !done[i] || c.DeclaringType.HasGenericParameters)
                .Select(c => new UnitStart(c.Id(), StartKind.Initializer)),
        ];
    }

    private void CheckStillUninitialized(List<TypeDefinition> types)
    {
        if (
            types.Count > 0
            && Array.IndexOf(target.Ask<Answers>(new AskInitialized([.. types.Select(t => t.Id())])).Values, true) is >= 0 and var started
        )
        {
            throw new ProteusException(
                Diagnostic.At(
                    Problem.NoSafeInstant,
                    types[started],
                    "The program first used this type while the update was being planned, so its statics are now live."
                )
            );
        }
    }
}
