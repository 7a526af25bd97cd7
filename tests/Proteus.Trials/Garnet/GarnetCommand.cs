using System.CommandLine;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Garnet;

internal static class GarnetCommand
{
    private static readonly PackageHistory History = new(
        GarnetRelease.Package, ["2.2.7", "2.2.8", "2.2.9", "2.2.10", "2.2.11", "2.2.12", "2.2.13"]);

    public static Command Create()
    {
        var from = new Option<string>("--from") { Description = "The version that is started", DefaultValueFactory = _ => "2.2.8" };
        var to = new Option<string>("--to") { Description = "The last version; each one between is applied too", DefaultValueFactory = _ => "2.2.9" };
        var keys = Options.Count("--keys", "How many keys are stored before the first update", 100_000);
        var command = new Command("garnet", "Update Microsoft Garnet, as published, under redis-benchmark.") { from, to, keys };
        command.SetAction(given => Run(History.Between(given.GetValue(from), given.GetValue(to)), given.GetValue(keys)));
        return command;
    }

    private static int Run(PackageHistory history, int keys)
    {
        Benchmark.RequireInstalled();
        var freshStarts = history.Versions.ToDictionary(version => version, Probes.OfFreshStart);
        using var trial = new GarnetTrial(history.Versions[0], keys, freshStarts);
        Markdown.Header("Step", "Result", "Connections kept", "Keys kept", "Distinguishing probes", "Requests served", "Slowest reply", "Pause");
        var passed = 0;
        foreach (var (from, to) in history.Steps)
        {
            var step = trial.Step(from, to);
            Markdown.Row(
                $"Garnet {from} → {to}",
                step.Verdict,
                $"{step.ConnectionsKept} of {trial.Connections}",
                $"{step.KeysKept} of {keys}",
                $"{freshStarts[from].Zip(freshStarts[to]).Count(pair => pair.First != pair.Second)}",
                $"{step.Requests}",
                $"{step.SlowestReply.TotalMilliseconds:0} ms",
                step.Report.Pause);
            if (!step.Passed)
            {
                Console.WriteLine($"\nSee {Workspace.Display(GarnetTrial.Reports)}");
                step.Report.Reasons.Concat(step.Faults).ToList().ForEach(reason => Console.WriteLine($"    {reason}"));
                break;
            }

            passed++;
        }

        var failed = history.Steps.Count() - passed;
        Console.WriteLine($"\ngarnet: {passed} passed, {failed} failed");
        return failed == 0 ? 0 : 1;
    }
}
