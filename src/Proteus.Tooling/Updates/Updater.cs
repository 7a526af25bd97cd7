using System.Globalization;
using Proteus.Tooling.Analysis;
using Proteus.Tooling.Linker;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>Takes a process to another release: <c>apply</c> and <c>revert</c>.</summary>
/// <param name="progress">Is told of each stage as it begins.</param>
internal sealed class Updater(Report report, ApplyOptions options, Action<string> progress)
{
    private readonly Dictionary<TypeDefinition, bool> initialized = [];

    /// <summary>What the process holds, as far as the command has got.</summary>
    public Ledger? Ledger { get; private set; }

    /// <param name="folder">Null to go back a release.</param>
    public void Run(int pid, string? folder)
    {
        // Bad input is found before the agent goes in, since a process cannot be rid of it.
        report.Pid = pid;
        var process = new LinuxProcess(pid);
        Attacher.Check(process);
        var touched = RunningRelease.CheckNotOverwritten(process);
        progress("Reading the release");
        var next = folder == null ? null : ReleaseFolder.Read(folder, process.Program);
        options
            .Transformers.Where(f => !File.Exists(f))
            .ToList()
            .ForEach(f => throw new ProteusException(Problem.BadTransformer, $"There is no file {f}."));
        if (folder == null && !Attacher.HasAgent(process))
        {
            throw NothingToRevert(pid);
        }

        progress("Attaching");
        using var target = Attacher.Connect(process);
        target.AfterSending = options.AfterSending;
        var state = target.Describe(exclusive: true);
        var ledger = Ledger = Ledger.Parse(state.Ledger);
        if (ledger.Patches.Length > 1)
        {
            ledger = Pruning.Prune(
                ledger,
                target.Ask<Sight>(new Look(0, null, [])).Threads.SelectMany(t => t.Frames).Select(f => f.Method.Assembly)
            );
        }

        report.Release = ledger.History.Length + 1;
        var running = new RunningRelease(process, state);
        next =
            next == null
                ? null
                : running.Reconcile(
                    running.PluginsIn(next.Folder!) is [_, ..] plugins ? ReleaseFolder.Read(folder!, next.Entry, plugins) : next,
                    ledger
                );
        var baseline = new Baseline(new Release(running.Folder, state.EntryAssembly, running.Images), ledger, running.Framework)
        {
            NextUpdate = state.NextUpdate,
            Packages = Manifest.PackagesOf(state.EntryAssembly, running.Folder, next?.Folder),
            TakenNames = state
                .Assemblies.Select(a => a.Name)
                .Concat(state.KnownAssemblyPaths.Select(p => Path.GetFileNameWithoutExtension(p)))
                .ToHashSet(),
            IsInitialized = type =>
                initialized.TryGetValue(type, out var known)
                    ? known
                    : initialized[type] = target.Ask<Answers>(new AskInitialized([type.Id()])).Values[0],
        };
        var release = next ?? Earlier(baseline, pid);
        Damage.Blame(release, () => Update(target, state, running, baseline, release, touched));
    }

    /// <param name="touched">Loaded files that may have been written over.</param>
    private void Update(Target target, ProcessState state, RunningRelease running, Baseline baseline, Release next, List<string> touched)
    {
        var (ledger, folder) = (baseline.Ledger, next.Folder);
        report.ReleaseId = next.Id;

        // A patch that has gone in must not run its transformers again.
        var isSame = next.IsSameAs(baseline.Release);
        var stranger = options.Patch == null ? null : Bounds.FindDifference(options.Patch.From, baseline, running);
        if (stranger != null && !isSame)
        {
            throw new ProteusException(
                Problem.AnotherRelease,
                $"The patch is for release {options.Patch!.From.Id}, and process {report.Pid} runs {baseline.Release.Id}: its {stranger} differs."
            );
        }

        ReleaseFolder.CheckComplete(next, baseline.Release, running.Framework);
        var files = new FileComparison(running.Folder, next, ledger, running.MappedFiles);
        report.Diagnostics.AddRange(files.Run(new World(next.Assemblies.Values, running.Framework)));
        if (isSame && files.NativeSwaps.Count == 0 && (options.Transformers.Count == 0 || stranger != null))
        {
            report.Outcome = Outcome.Unchanged;
            if (report.ExitCode == 0)
            {
                options.BeforeChange?.Invoke(next);
            }

            report.Diagnostics.AddRange(
                touched
                    .Take(1)
                    .Select(f => new Diagnostic(
                        Problem.FileDiffers,
                        $"{f} has changed on disk since the process started. If it was copied over in place, the process still runs the earlier code and needs a restart."
                    ))
            );
            return;
        }

        progress("Comparing the releases");
        var preparation = new Preparation(
            baseline,
            next,
            options.Transformers,
            new PlanOptions(folder == null, options.Discard, options.VerifyState, state.HasAgentFromStart)
        );
        report.Changes.AddRange(preparation.Plan.Changes.Concat(files.Changes));
        report.Diagnostics.AddRange(preparation.Plan.Diagnostics.Where(d => d.Problem != Problem.TransformerIfLive));
        var involved = preparation.Plan.Shapes.Affected.Where(running.Images.ContainsKey).ToList();
        report.Diagnostics.AddRange(
            running.CheckLoading(
                involved.Where(n =>
                    preparation.Plan.Shapes.Matching.ChangedAssemblies.Contains(n)
                    || preparation.Plan.Redirects.Keys.Any(m => m.AssemblyName() == n)
                )
            )
        );
        report.Diagnostics.AddRange(Bounds.FindOutside(options.Only, preparation.Plan, report.Changes));
        report.IsAdditive =
            options.Transformers.Count == 0
            && !report.Changes.Any(c =>
                c.Kind is "field removed" or "field retyped" or "type removed" or "type replaced" or "assembly removed"
            );
        if (report.ExitCode == 0)
        {
            options.BeforeChange?.Invoke(next);
            Commit(target, state, preparation, next, files.NativeSwaps, options.Source ?? folder ?? "revert");
        }
    }

    private static ProteusException NothingToRevert(int pid) => new(Problem.NothingToRevert, $"Process {pid} holds no earlier release.");

    private static void CheckStillUninitialized(Target target, List<TypeDefinition> types)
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

    private static Release Earlier(Baseline baseline, int pid)
    {
        var earlier = baseline.Ledger.Earlier.LastOrDefault() ?? throw NothingToRevert(pid);
        if (baseline.Ledger.NativeLibraries.FirstOrDefault(l => l.Release > baseline.Ledger.History.Length) is { } library)
        {
            throw new ProteusException(
                Problem.NothingToRevert,
                $"The last update supplied {library.FileName}, and the process has not kept the earlier one."
            );
        }

        var kept = baseline.Release.Assemblies.Values.Where(a => !earlier.Absent.Contains(a.Name));
        return new Release(null, baseline.Release.Entry, Release.Index(earlier.Assemblies.Select(a => a.Open()).Concat(kept)));
    }

    private void Commit(Target target, ProcessState state, Preparation preparation, Release next, List<NativeSwap> libraries, string source)
    {
        progress("Linking the patch");
        var (plan, baseline) = (preparation.Plan, preparation.Plan.Shapes.Baseline);
        var (patch, linked, retired) = preparation.Link(libraries, options.DryRun);
        PatchImports.Check(patch, baseline);
        var absent = plan.LiveRefusals.ToLookup(r => baseline.HomeOf(r.OldType)!.Id(), r => r.Diagnostic);

        // The ledger will speak of these files' members, so they must be loaded before anything can replace them.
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

        progress("Analyzing");
        var effects = preparation.Analyze(patch, retired, state.Assemblies.Select(a => a.Name).Concat(needed.Select(a => a.Name)));
        var stacks = new StackJudge(effects, options.AtPointsOnly);
        var rebound = patch
            .MethodMoves.Where(_ => patch.Conversions.Length > 0)
            .Select(m => m.From)
            .Concat(patch.Host?.Dropped ?? [])
            .ToHashSet();
        var listsRequests = state.Assemblies.Any(a => a.Name == Markers.WebAssembly);
        var handlers = plan.Host.Handlers.Select(baseline.HomeOf).OfType<MethodDefinition>().ToHashSet();
        var requests =
            (patch.Host != null || listsRequests) && new RequestJudge(effects, handlers, patch.Host != null) is { Matters: true } judge
                ? judge
                : null;
        patch = patch with { Host = patch.Host ?? (requests == null ? null : HostChange.None) };
        var concerns = new HeapConcerns(
            absent,
            plan.IsConfined ? [] : retired.DeletedTypes,
            rebound,
            baseline.Ledger.Handovers,
            state.HasAgentFromStart
        );
        var unstarted = plan.AssumedUninitialized.ToList();
        var loop = new CommitLoop(target, stacks, new HeapJudge(effects, stacks, concerns), requests, options, () =>
            CheckStillUninitialized(target, unstarted)
        );
        var frames = target.Ask<Sight>(new Look(0, null, [])).Threads.SelectMany(t => t.Frames);
        var startup = preparation.StartupWarnings(new StartupCode(effects.Graph, frames, baseline.IsInitialized)).ToList();

        // Should the CLI die at the commit, the process already has a ledger that errs on the safe side.
        var entry = new HistoryEntry(
            report.Release!.Value + 1,
            next.Id,
            source,
            DateTime.UtcNow.ToString("u", CultureInfo.InvariantCulture),
            Environment.UserName,
            report.Changes.Count,
            0,
            []
        );
        var ledger = LedgerWriter.Next(plan, linked, patch, next, isRevert: next.Folder == null) with
        {
            Survivors = [.. effects.Update.Leftovers.Select(m => new Survivor(m.Id(), ""))],
            History = [.. baseline.Ledger.History, entry],
        };

        progress("Loading and arming the patch");
        target.Tell(
            new Arm(patch, options.DryRun ? [] : ledger.ToBytes(), patch.Host == null ? [] : Attacher.HostAdapter, options.MaxPauseMs)
        );
        progress("Waiting for a safe instant");
        var committed = loop.Run(
            effects
                .Graph.Types.SelectMany(t => t.Methods)
                .Where(m =>
                    effects.Graph.EntryOf(m) == m
                    && (
                        m.DeclaringType.FullName == "Proteus.Update"
                            ? m.Name == "Forbid" || (m.Name == "Point" && options.AtPointsOnly)
                            : options.AtPointsOnly && Markers.IsTurn(m)
                    )
                )
        );
        (report.Outcome, report.PauseMs, report.HeldMs) = (
            options.DryRun ? Outcome.Applicable : Outcome.Applied,
            committed.PauseMs,
            committed.HeldMs
        );
        report.HeapScans = committed.HeapScans;
        report.Diagnostics.AddRange(startup);
        var notes = (committed.Notes ?? []).Distinct().ToLookup(n => n.IsWarning);
        report.Changes.AddRange(notes[false].Select(n => new Change(n.Kind, n.Subject, n.Effect)));
        report.Diagnostics.AddRange(
            notes[true]
                .Select(n => new Diagnostic(Problem.StartupCodeEdited, $"The release registers it differently. {n.Effect}", n.Subject))
        );
        report.Diagnostics.AddRange(loop.Last.Blockers.Select(b => b.Diagnostic).DistinctBy(d => d.Member));
        report.Diagnostics.AddRange(loop.Last.Survivors.Select(s => Diagnostic.At(Problem.OldCodeStillRuns, s.Key, s.Value)));
        report.Diagnostics.AddRange(committed.Warnings.Select(w => new Diagnostic(Problem.AfterCommit, $"After the commit, {w}.")));
        if (!options.DryRun)
        {
            (report.Release, Ledger) = (entry.Release, ledger);
            Record(target, ledger, entry with { PauseMs = committed.PauseMs }, effects, loop.Last);
        }
    }

    private void Record(Target target, Ledger ledger, HistoryEntry entry, Effects effects, Verdict verdict)
    {
        // Surviving code can make more of its kind, so its helpers stay on the list while anything does.
        var helpers = verdict.Survivors.Count + verdict.Blockers.Count == 0 ? [] : effects.Update.Leftovers.Except(verdict.Survivors.Keys);
        var warnings = report
            .Diagnostics.Where(d => d.Problem is Problem.OldCodeStillRuns or Problem.StartupCodeEdited or Problem.StaticKeepsValue)
            .Select(d => $"{d.Code} {d.Member}: {d.Message}");
        try
        {
            target.Tell(
                new StoreLedger(
                    (
                        ledger with
                        {
                            Survivors =
                            [
                                .. verdict.Survivors.Select(s => new Survivor(s.Key.Id(), $"{Names.Of(s.Key)}: {s.Value}")),
                                .. helpers.Select(m => new Survivor(m.Id(), "")),
                            ],
                            History = [.. ledger.History[..^1], entry with { Warnings = [.. warnings] }],
                        }
                    ).ToBytes()
                )
            );
        }
        catch (ProteusException e)
        {
            report.Diagnostics.Add(new Diagnostic(Problem.AfterCommit, $"After the commit: {e.Message}"));
        }
    }
}
