using System.Globalization;
using Proteus.Tooling.Analysis;
using Proteus.Tooling.Canaries;
using Proteus.Tooling.Linker;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>A canary as <c>status</c> shows it.</summary>
/// <param name="Entry">What the history will say of it if it is promoted.</param>
internal sealed record CanaryReport(HistoryEntry Entry, CanarySight Sight)
{
    public static CanaryReport? Of(ProcessState? state) =>
        state?.Split?.Canary is { } sight ? new(Ledger.Parse(sight.Ledger).History[^1], sight) : null;
}

/// <summary><c>canary set</c>, <c>promote</c> and <c>drop</c>: what can be done to a process that runs two releases.</summary>
internal sealed class CanaryControl : IDisposable
{
    private readonly Target target;
    private readonly ProcessState state;
    private readonly Report report;
    private readonly ApplyOptions options;
    private readonly Action<string> progress;

    public CanaryControl(LinuxProcess process, Report report, ApplyOptions options, Action<string> progress)
    {
        (this.report, this.options, this.progress) = (report, options, progress);
        target = (Attacher.HasAgent(process) ? Attacher.TryConnect(process) : null) ?? throw NoCanary;
        try
        {
            target.AfterSending = options.AfterSending;
            state = target.Describe(exclusive: true);
            report.Release = Ledger.Parse(state.Ledger).History.Length + 1;
        }
        catch
        {
            target.Dispose();
            throw;
        }
    }

    private ProteusException NoCanary => new(Problem.NoCanary, $"Process {report.Pid} has no canary.");

    /// <summary>Ends the split that a commit left for work that was slow to finish.</summary>
    /// <exception cref="ProteusException">That work is still under way at the time-out.</exception>
    public static Ledger Finish(Target target, ProcessState state, Report report, ApplyOptions options, Action<string> progress)
    {
        var ledger = Ledger.Parse(state.Ledger);
        target.Tell(new Resume(options.MaxPauseMs));
        return new Conclusion(
            target,
            report,
            options,
            Judges.Resume(BaselineOf(target, state, ledger), state, atPointsOnly: false),
            progress
        ).Finish(ledger, null);
    }

    public void Set(Audience audience)
    {
        var next = Resume();
        var hasApi = state.Assemblies.Any(a => a.Name == Markers.ApiAssembly);
        target.Tell(new SetRule(audience.Check(state.Names.Concat(next.Split!.Names), hasApi, report.Diagnostics)));
        (report.Outcome, report.Canary) = (Outcome.Trying, CanaryReport.Of(target.Describe(exclusive: false)));
    }

    public Ledger Promote()
    {
        if (state.Split is { Canary: null })
        {
            report.Outcome = Outcome.Applied;
            return Finish(target, state, report, options, progress);
        }

        var next = Resume();
        progress("Analyzing");
        var judges = Judges.Resume(BaselineOf(target, state, next), state, options.AtPointsOnly);
        progress("Waiting for a safe instant");
        var loop = new CommitLoop(target, judges, options, Aim.Commit, options.Commit)
        {
            MayOverlap = next.Split!.AllowsOverlap && options.Overlaps && !options.AtPointsOnly,
        };
        var committed = loop.Run();
        var entry = next.History[^1] with
        {
            Time = DateTime.UtcNow.ToString("u", CultureInfo.InvariantCulture),
            User = Environment.UserName,
        };
        return new Conclusion(target, report, options, judges, progress).Run(
            next with
            {
                History = [.. next.History[..^1], entry],
            },
            committed,
            loop.Last
        );
    }

    /// <summary>The first step stops new work from going to the canary, and cannot fail. So what follows it can only warn.</summary>
    public void Drop()
    {
        var next = Resume();
        target.Tell(new SetRule(null));
        report.Outcome = Outcome.Dropped;
        try
        {
            progress("Waiting for the canary's work to end");
            var judges = Judges.Reverse(BaselineOf(target, state, next), state);
            List<Diagnostic> left = [];
            var loop = new CommitLoop(target, judges, options, Aim.Drop, verdict => new Rejoin(
                Without(next, verdict, left = Leftovers(verdict)).ToBytes()
            ));
            var rejoined = loop.Run();
            (report.PauseMs, report.HeldMs, report.HeapScans) = (rejoined.PauseMs, rejoined.HeldMs, rejoined.HeapScans);
            report.Diagnostics.AddRange(
                left.Concat(rejoined.Warnings.Select(w => new Diagnostic(Problem.AfterCommit, $"After the drop, {w}.")))
            );
        }
        catch (ProteusException e) when (e.Diagnostics[0].Problem != Problem.ProcessEnded)
        {
            report.Diagnostics.AddRange(
                e.Diagnostics.Select(d =>
                        d with
                        {
                            Problem = Problem.StillSplit,
                            Message = d.Member == null ? d.Message : "Work that began on the canary is still here, and goes on with it.",
                        }
                    )
                    .Distinct()
            );
        }
    }

    public void Dispose() => target.Dispose();

    private static Baseline BaselineOf(Target target, ProcessState state, Ledger ledger)
    {
        var running = new RunningRelease(target.Process, state);
        return new(new Release(running.Folder, state.EntryAssembly, running.Images), ledger, running.Framework);
    }

    private static List<Diagnostic> Leftovers(Verdict verdict) =>
        [
            .. verdict
                .Blockers.Select(b => b.Diagnostic)
                .Concat(verdict.Survivors.Keys.Select(m => Diagnostic.At(Problem.OldCodeStillRuns, m, "")))
                .DistinctBy(d => d.Member)
                .Select(d =>
                    d with
                    {
                        Message = "The canary's form of it can still run, through an object, a delegate or a call that the canary made.",
                    }
                ),
        ];

    /// <returns>The ledger that the process would hold after a promotion.</returns>
    private Ledger Resume()
    {
        var next = Ledger.Parse(state.Split?.Canary?.Ledger ?? throw NoCanary);
        target.Tell(new Resume(options.MaxPauseMs));
        (report.ReleaseId, report.Canary) = (next.History[^1].Id, CanaryReport.Of(state));
        return next;
    }

    /// <summary>Later updates must know of any of the canary's code that can still run.</summary>
    private Ledger Without(Ledger next, Verdict verdict, List<Diagnostic> left)
    {
        var (ledger, modules) = (Ledger.Parse(state.Ledger), next.Split!.Modules);
        var kept = next
            .Patches.Where(p => modules.Contains(p.Module.Name) && (left.Count > 0 || modules.Any(verdict.Running.Contains)))
            .ToList();
        return ledger with
        {
            Patches = [.. ledger.Patches, .. kept.Select(p => p with { Owner = DroppedCode.Owner, IsPinned = true })],
            Survivors =
            [
                .. ledger.Survivors,
                .. left.Select(d => new Survivor(next.Split.Redirects[0].To, $"{d.Member}: {d.Message}", IsOfCanary: true)),
            ],
        };
    }
}
