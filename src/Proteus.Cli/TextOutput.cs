using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Updates;

namespace Proteus.Cli;

/// <summary>A report for people. Diagnostics go to standard error, in the compiler's format.</summary>
internal static class TextOutput
{
    private const int MostEditsListed = 30;

    public static void Write(Report report, AnalysisOutput? analysis, bool listsLocations, TextWriter output, TextWriter error)
    {
        foreach (var group in report.Diagnostics.OrderBy(d => !d.IsError).GroupBy(d => d.Problem))
        {
            foreach (var diagnostic in group)
            {
                error.WriteLine(Line(diagnostic));
                diagnostic
                    .Trails.ToList()
                    .ForEach(t =>
                        error.WriteLine(
                            Plain(
                                $"    {t.Label}: {string.Join(" -> ", t.Steps.Select(s => s.File == null ? s.Member : $"{s.Member} at {Path.GetFileName(s.File)}({s.Line})"))}"
                            )
                        )
                    );
            }

            error.WriteLine($"  {group.First().Advice}");
        }

        if (report.Patch is { } patch)
        {
            output.WriteLine(
                Plain(
                    $"A patch of {patch.Program} from release {patch.From.Id} to {patch.To.Id}, {(report.Signer == null ? "not signed" : $"signed by {report.Signer}")}."
                )
            );
            output.WriteLine(
                Plain(
                    $"It holds {Count(patch.Files.Length, "file")}. New or changed: {string.Join(", ", patch.Files.Where(f => f.Changed).Select(f => f.Path).DefaultIfEmpty("none"))}."
                )
            );
            output.WriteLine(
                Plain(
                    $"Transformers: {string.Join(", ", patch.Transformers.Select(t => Path.GetFileName(t.Path)).DefaultIfEmpty("none"))}."
                )
            );
        }

        foreach (var entry in report.Journal ?? [])
        {
            var user = entry.SudoUser == null ? entry.User : $"{entry.SudoUser} as {entry.User}";
            output.WriteLine(
                Plain(
                    $"{entry.Time:u}  {user}  {entry.Command} {entry.Pid} {entry.Program}  {entry.Source ?? entry.ReleaseId ?? "the previous release"}  {entry.Outcome ?? "unfinished"} {string.Join(' ', entry.Codes ?? [])}".TrimEnd()
                )
            );
        }

        if ((report.ExitCode == 0 && analysis == null) || report.Command == "diff")
        {
            WriteChanges(report, output);
        }

        foreach (var process in report.Processes ?? [])
        {
            output.WriteLine(
                Plain(
                    $"{process.Pid,8}  {process.Program}  {(process.Obstacle is { } why ? $"cannot be updated: {why.Code} {why.Message}" : $"release {process.Release}{(process.HasCanary ? ", with a canary" : "")}")}"
                )
            );
        }

        foreach (var entry in report.History ?? [])
        {
            output.WriteLine(
                Plain($"release {entry.Release}  {entry.Id}  {entry.Time}  {entry.User}  {Count(entry.Changes, "change")}  {entry.Source}")
            );
            Array.ForEach(entry.Warnings, w => output.WriteLine($"  {Plain(w)}"));
        }

        foreach (var line in report.Canary == null ? [] : CanaryOutput.Lines(report.Canary, withTotals: report.Command != "apply"))
        {
            output.WriteLine(Plain(line));
        }

        foreach (var run in report.Runs ?? [])
        {
            var update =
                run.DuringTests ? "updated"
                : run.Update == Outcome.Applied ? "updated after the tests"
                : "not updated";
            output.WriteLine(Plain($"seed {run.Seed}  at {run.Moment,4:P0}  {update}  {run.Failure ?? "passed"}"));
            Array.ForEach(run.Output, line => output.WriteLine($"  {Plain(line)}"));
        }

        (analysis?.Lines() ?? report.Environment?.Select(v => $"{v.Key}={v.Value}") ?? [])
            .ToList()
            .ForEach(line => output.WriteLine(Plain(line)));
        foreach (
            var line in listsLocations && report.Check is { } check
                ? check.Locations.Select(AnalysisOutput.Line).Concat(check.FrozenTypes.Select(AnalysisOutput.Line))
                : []
        )
        {
            output.WriteLine(Plain(line));
        }

        report.Files?.ForEach(f => output.WriteLine($"Wrote {Plain(f)}"));
        if (Summary(report) is { } summary)
        {
            output.WriteLine(summary);
        }

        if (report.Overlapped > 0 && report.Outcome == Outcome.Applied)
        {
            output.WriteLine($"{Count(report.Overlapped.Value, "unit")} of work under way stayed on the earlier release.");
        }

        if (report.Persisted == true)
        {
            output.WriteLine("Its folder holds this release, so a restart keeps it.");
        }
    }

    /// <summary>What happens to state is always listed. A long run of plain code changes is cut short, except by <c>diff</c>.</summary>
    private static void WriteChanges(Report report, TextWriter output)
    {
        static bool IsCode(Change change) =>
            change.Kind is "method edited" or "method added" or "method removed" or "signature changed" or "type added";

        var omitted = report.Command == "diff" ? [] : report.Changes.Where(IsCode).Skip(MostEditsListed).ToList();
        var width = report.Changes.Select(c => c.Kind.Length).DefaultIfEmpty().Max();
        foreach (var change in report.Changes.Except(omitted))
        {
            output.WriteLine(Plain($"  {change.Kind.PadRight(width)}  {change.Member}: {change.Effect}"));
        }

        if (omitted.Count > 0)
        {
            output.WriteLine($"  and {omitted.Count} more changes to code; --json lists them all");
        }
    }

    private static string? Summary(Report report) =>
        (report.Outcome, report.Pid) switch
        {
            (Outcome.Checked or Outcome.Refused, _) when report.Check is { } check =>
                $"{Count(report.Diagnostics.Count(d => d.IsError), "error")} and {Count(report.Diagnostics.Count(d => !d.IsError), "warning")}"
                    + $"{(check.Known > 0 ? $", beside {check.Known} in the baseline or suppressed" : "")}. {AnalysisOutput.Totals(check.Locations)}",
            (Outcome.Trying, var pid) => $"Process {pid} runs release {report.Release}, and the canary beside it.",
            (Outcome.Dropped, var pid) => $"Dropped; all new work in process {pid} runs on release {report.Release}.",
            (Outcome.Applied, var pid) when report.Command != "apply" && report.Command != "revert" =>
                $"Promoted; process {pid} now runs release {report.Release}, paused {report.PauseMs:0.0} ms.",
            (Outcome.Applied, var pid) =>
                $"Process {pid} now runs release {report.Release}: {Count(report.Changes.Count, "change")}, paused {report.PauseMs:0.0} ms.",
            (Outcome.Unchanged, null) => "The releases are the same.",
            (Outcome.Unchanged, var pid) => $"Process {pid} already runs this release; nothing to do.",
            (Outcome.Applicable, null) => $"{Count(report.Changes.Count, "change")}; the update can be applied.",
            (Outcome.Applicable, var pid) => $"Dry run: process {pid} can take this update, and is unchanged.",
            (Outcome.Listed, null) => report.Processes is [] ? "This user runs no other .NET process." : null,
            (Outcome.Listed, var pid) =>
                $"Process {pid} runs release {report.Release}{(report.Release == 1 ? ", the one that it started on" : "")}.",
            (Outcome.Passed, _) =>
                $"The tests passed in every run. In {report.Runs!.Count(r => r.DuringTests)} of {report.Runs!.Count} the update went in while they ran.",
            (_, null) when report.Runs?.Count(r => r.Failure != null) is > 0 and var failed =>
                $"{failed} of {Count(report.Runs.Count, "run")} failed.",
            (Outcome.Refused, var pid) when report.Diagnostics.Any(d => d.Problem == Problem.Unhealthy) =>
                $"Reverted; process {pid} runs its earlier code, as release {report.Release}.",
            (Outcome.Refused, null) => "The update would be refused.",
            (Outcome.Refused, var pid) => $"Refused; process {pid} is unchanged.",
            (Outcome.TimedOut, { } pid) => $"No safe instant within the time-out; process {pid} is unchanged.",
            _ => null,
        };

    private static string Line(Diagnostic diagnostic) =>
        diagnostic.Problem == Problem.InternalFault
            ? string.Join('\n', diagnostic.ToString().Split('\n').Select(Plain))
            : Plain(diagnostic.ToString());

    private static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>Names and paths come from the user's files, and must not steer the terminal.</summary>
    private static string Plain(string text) => string.Concat(text.Select(c => char.IsControl(c) ? $"\\u{(int)c:x4}" : $"{c}"));
}
