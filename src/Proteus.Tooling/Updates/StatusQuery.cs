using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <summary><c>status</c>. It never attaches: a process with no agent is on its first release.</summary>
internal static class StatusQuery
{
    public static void List(Report report) => report.Processes = [.. LinuxProcess.AllIds().Select(Summarize).OfType<ProcessSummary>()];

    public static void Show(Report report, int pid)
    {
        report.Pid = pid;
        var process = new LinuxProcess(pid);
        Attacher.Check(process);
        var state = StateOf(process);
        var ledger = Ledger.Parse(state?.Ledger ?? []);
        (report.Release, report.History) = (ledger.History.Length + 1, ledger.History);
        report.Diagnostics.AddRange(
            ledger
                .Survivors.Where(s => s.Description.Length > 0)
                .Select(s => new Diagnostic(Problem.OldCodeStillRuns, $"At the last {(s.IsOfCanary ? "drop" : "update")}, {s.Description}"))
        );
        report.Canary = CanaryReport.Of(state);
        if (state?.Split is { Canary: null, Staying: var staying })
        {
            var work =
                staying == 0 ? "Work that was forked before the last update may be"
                : staying == 1 ? "A unit of work is"
                : $"{staying} units of work are";
            report.Diagnostics.Add(new Diagnostic(Problem.StillSplit, $"{work} still on the earlier release."));
        }

        report.Diagnostics.AddRange(Shipping.Restarts.Check(process, ledger));
        report.Diagnostics.AddRange((state?.TransformerFailures ?? []).Distinct().Select(f => new Diagnostic(Problem.AfterCommit, f)));
    }

    public static Ledger LedgerOf(LinuxProcess process) => Ledger.Parse(StateOf(process)?.Ledger ?? []);

    private static ProcessState? StateOf(LinuxProcess process)
    {
        using var target = Attacher.HasAgent(process) ? Attacher.TryConnect(process) : null;
        return target?.Describe(exclusive: false);
    }

    private static ProcessSummary? Summarize(int id)
    {
        LinuxProcess? process = null;
        try
        {
            process = new LinuxProcess(id);
            Attacher.Check(process);
            var state = StateOf(process);
            return new ProcessSummary(
                id,
                process.Program,
                Ledger.Parse(state?.Ledger ?? []).History.Length + 1,
                null,
                state?.Split?.Canary != null
            );
        }
        catch (Exception e) when (e is ProteusException or IOException)
        {
            return process is { IsDotNet: true, IsAlive: true } && e is ProteusException refusal
                ? new ProcessSummary(id, process.Program, 1, refusal.Diagnostics[0])
                : null;
        }
    }
}
