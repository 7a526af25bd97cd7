using Proteus.Tooling.Analysis;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary>What follows a commit: its report, the wait for work that sat it out, and the ledger that records the outcome.</summary>
internal sealed class Conclusion(Target target, Report report, ApplyOptions options, Judges judges, Action<string> progress)
{
    /// <summary>Those that <c>status</c> shows again.</summary>
    public static IEnumerable<string> LastingWarnings(IEnumerable<Diagnostic> diagnostics) =>
        diagnostics
            .Where(d => d.Problem is Problem.OldCodeStillRuns or Problem.StartupCodeEdited or Problem.StaticKeepsValue)
            .Select(d => $"{d.Code} {d.Member}: {d.Message}");

    public void Describe(Committed committed, Verdict verdict, Outcome outcome)
    {
        (report.Outcome, report.PauseMs, report.HeldMs) = (
            options.DryRun ? Outcome.Applicable : outcome,
            committed.PauseMs,
            committed.HeldMs
        );
        (report.HeapScans, report.Overlapped) = (committed.HeapScans, verdict.Staying.Count);
        var notes = (committed.Notes ?? []).Distinct().ToLookup(n => n.IsWarning);
        report.Changes.AddRange(notes[false].Select(n => new Change(n.Kind, n.Subject, n.Effect)));
        report.Diagnostics.AddRange(
            notes[true]
                .Select(n => new Diagnostic(Problem.StartupCodeEdited, $"The release registers it differently. {n.Effect}", n.Subject))
        );
        Name(verdict);
        report.Diagnostics.AddRange(committed.Warnings.Select(w => new Diagnostic(Problem.AfterCommit, $"After the commit, {w}.")));
    }

    /// <summary>The update stands whatever happens here, so a failure is a warning.</summary>
    /// <param name="ledger">The one that the process has held since the commit.</param>
    public Ledger Run(Ledger ledger, Committed committed, Verdict verdict)
    {
        Describe(committed, verdict, Outcome.Applied);
        report.Release = ledger.History.Length + 1;
        ledger = ledger with { History = [.. ledger.History[..^1], ledger.History[^1] with { PauseMs = committed.PauseMs }] };
        try
        {
            if (verdict.Staying.Count > 0)
            {
                return Finish(ledger, verdict);
            }

            target.Tell(new StoreLedger((ledger = Record(ledger, [verdict])).ToBytes()));
        }
        catch (ProteusException e)
        {
            report.Diagnostics.AddRange(
                e.Diagnostics.Select(d =>
                    d.Problem is Problem.NoSafeInstant or Problem.NeverSafe
                        ? d with
                        {
                            Problem = Problem.StillSplit,
                            Message = $"{d.Message} It goes on with the earlier release.",
                        }
                        : new Diagnostic(Problem.AfterCommit, $"After the commit: {d.Message}")
                )
            );
        }

        return ledger;
    }

    /// <summary>Waits until the work that sat out the commit has ended or can change sides, and has the dispatch taken out.</summary>
    /// <exception cref="ProteusException">It has not by the time-out.</exception>
    public Ledger Finish(Ledger ledger, Verdict? atCommit)
    {
        progress("Waiting for work that is finishing on the earlier release");
        var recorded = ledger;
        var loop = new CommitLoop(target, judges, options with { BeforeCommit = null }, Aim.Finish, verdict => new Rejoin(
            (recorded = Record(ledger, atCommit == null ? [verdict] : [atCommit, verdict])).ToBytes()
        ));
        var rejoined = loop.Run();
        Name(loop.Last);
        report.Diagnostics.AddRange(rejoined.Warnings.Select(w => new Diagnostic(Problem.AfterCommit, $"After the commit, {w}.")));
        (report.HeapScans, report.PauseMs) = (rejoined.HeapScans, rejoined.PauseMs);
        return recorded;
    }

    private static IEnumerable<Diagnostic> WarningsOf(Verdict verdict) =>
        verdict
            .Blockers.Select(b => b.Diagnostic)
            .DistinctBy(d => d.Member)
            .Concat(verdict.Survivors.Select(s => Diagnostic.At(Problem.OldCodeStillRuns, s.Key, s.Value)));

    private void Name(Verdict verdict) => report.Diagnostics.AddRange([.. WarningsOf(verdict).Except(report.Diagnostics)]);

    private Ledger Record(Ledger ledger, Verdict[] verdicts)
    {
        // Surviving code can make more of its kind, so its helpers stay on the list while anything does.
        var survivors = verdicts[^1].Survivors;
        var helpers =
            survivors.Count + verdicts.Sum(v => v.Blockers.Count) == 0 ? [] : judges.Effects.Update.Leftovers.Except(survivors.Keys);
        var entry = ledger.History[^1];
        return ledger with
        {
            Survivors =
            [
                .. survivors.Select(s => new Survivor(s.Key.Id(), $"{Names.Of(s.Key)}: {s.Value}")),
                .. helpers.Select(m => new Survivor(m.Id(), "")),
            ],
            History =
            [
                .. ledger.History[..^1],
                entry with
                {
                    Warnings = [.. entry.Warnings.Union(LastingWarnings(report.Diagnostics.Concat(WarningsOf(verdicts[^1]))))],
                },
            ],
            Split = null,
        };
    }
}
