using Proteus.Tooling.Analysis;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>Takes a process to another release: <c>apply</c> and <c>revert</c>.</summary>
/// <param name="progress">Is told of each stage as it begins.</param>
internal sealed class Updater(Report report, ApplyOptions options, Action<string> progress)
{
    /// <summary>A process cannot unload the patches that it did not take.</summary>
    private const int MostPatches = 5;

    private readonly Dictionary<TypeDefinition, bool> initialized = [];

    /// <summary>What the process holds, as far as the command has got.</summary>
    public Ledger? Ledger { get; private set; }

    public void Run(int pid, string? folder)
    {
        var process = new LinuxProcess(pid);
        Attacher.Check(process);
        Run(process, folder);
    }

    /// <param name="process">One that has passed <see cref="Attacher.Check"/>.</param>
    /// <param name="folder">Null to go back a release.</param>
    public void Run(LinuxProcess process, string? folder)
    {
        var diagnostics = report.Diagnostics.Count;
        var changes = report.Changes.Count;
        for (var patches = 1; ; patches++)
        {
            try
            {
                TryOnePatch(process, folder);
                return;
            }
            catch (SpentPatchException spent) when (patches == MostPatches)
            {
                throw spent.Refusal;
            }
            catch (SpentPatchException)
            {
                report.Diagnostics.RemoveRange(diagnostics, report.Diagnostics.Count - diagnostics);
                report.Changes.RemoveRange(changes, report.Changes.Count - changes);
                initialized.Clear();
            }
        }
    }

    private void TryOnePatch(LinuxProcess process, string? folder)
    {
        // Bad input is found before the agent goes in, since a process cannot be rid of it.
        var pid = process.Id;
        report.Pid = pid;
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
        if (CanaryReport.Of(state) is { Entry: var trying })
        {
            throw new ProteusException(Problem.CanaryUnderWay, $"Process {pid} has a canary of release {trying.Id}, from {trying.Source}.");
        }

        var ledger = Ledger =
            state.Split == null ? Ledger.Parse(state.Ledger) : CanaryControl.Finish(target, state, report, options, progress);
        report.Release = ledger.History.Length + 1;
        var running = new RunningRelease(process, state);
        if (ledger.Patches.Length > 1)
        {
            var threads = target.Ask<Sight>(new Look(0, null, [])).Threads;
            var images = Release.Index(ledger.Patches.Select(p => p.Module.Open()).Concat(running.Images.Values));
            var traces = new Traces(new World(images.Values, running.Framework), state.HasAgentFromStart);
            ledger = Pruning.Prune(ledger, threads.SelectMany(t => t.Frames).Select(f => f.Method.Assembly), traces.Of);
        }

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
            HaveNeverRun = methods => HaveNeverRun(target, methods),

            // During a canary the old release may initialize any class, so the plan must take each to be initialized already.
            IsInitialized = type =>
                options.Canary != null
                || (
                    initialized.TryGetValue(type, out var known)
                        ? known
                        : initialized[type] = target.Ask<Answers>(new AskInitialized([type.Id()])).Values[0]
                ),
        };
        var release = next ?? Earlier(baseline, pid);
        Damage.Blame(release, () => Update(target, state, running, baseline, release, touched));
    }

    private static bool HaveNeverRun(Target target, IReadOnlyList<MethodDefinition> methods)
    {
        // The profiler knows only the methods of loaded classes, and this question loads them.
        target.Ask<Answers>(new AskInitialized([.. methods.Select(m => m.DeclaringType.Id()).Distinct()]));
        var question = new AskUnused([.. methods.Select(m => m.Id())], [.. methods.Select(_ => true)]);
        return target.Ask<Answers>(question).Values.All(never => never);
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

        // A revert goes back to code that has run here, and nothing should stand in its way.
        var check =
            folder == null
                ? () => []
                : ReleaseCheck.Begin(baseline.Release, next, baseline.Packages, options.Accepted, [.. running.Framework.Files]);
        progress("Comparing the releases");
        var preparation = new Preparation(
            baseline,
            next,
            options.Transformers,
            new PlanOptions(folder == null, options.Discard, options.VerifyState, state.HasAgentFromStart, options.Canary != null)
            {
                AcceptsUnsetFields = options.Accepted.Contains(Problem.FieldNeverSet),
            }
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
        if (options.Canary != null)
        {
            var libraries = files.NativeSwaps.Select(l => new Diagnostic(
                Problem.CannotShare,
                "The release changes this native library, of which a process has one version.",
                l.FileName
            ));
            var obstacles = preparation.Sharing.Obstacles.Concat(libraries).ToList();
            report.Diagnostics.AddRange(obstacles.Count > 0 ? obstacles : preparation.Sharing.Caveats);
        }

        report.IsAdditive =
            options.Transformers.Count == 0
            && !report.Changes.Any(c =>
                c.Kind is "field removed" or "field retyped" or "type removed" or "type replaced" or "assembly removed"
            );
        if (report.ExitCode == 0)
        {
            bool Passes()
            {
                progress("Checking the release");
                report.Diagnostics.AddRange(check());
                if (report.ExitCode == 0)
                {
                    options.BeforeChange?.Invoke(next);
                }

                return report.ExitCode == 0;
            }

            Ledger = new Committer(target, state, preparation, report, options, progress).Run(
                next,
                files.NativeSwaps,
                options.Source ?? folder ?? "revert",
                Passes
            ) ?? Ledger;
        }
    }

    private static ProteusException NothingToRevert(int pid) => new(Problem.NothingToRevert, $"Process {pid} holds no earlier release.");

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
}
