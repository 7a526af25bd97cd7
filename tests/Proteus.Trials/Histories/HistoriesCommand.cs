using System.CommandLine;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Histories;

internal static class HistoriesCommand
{
    private static readonly PackageHistory Markdig = new(
        "Markdig", ["0.41.0", "0.44.0", "0.45.0", "1.1.2", "1.1.3", "1.3.2", "1.4.0", "1.4.1", "1.4.2", "1.5.0", "1.5.1", "1.6.0"]);

    private static readonly PackageHistory NewtonsoftJson = new("Newtonsoft.Json", ["13.0.1", "13.0.2", "13.0.3", "13.0.4"]);

    private static readonly PackageHistory[] All =
    [
        Markdig,
        NewtonsoftJson,
        new("Serilog", ["4.0.0", "4.1.0", "4.2.0", "4.3.0", "4.3.1", "4.4.0"]),
        new("Polly.Core", ["8.6.3", "8.6.5", "8.6.6", "8.7.0", "8.8.0", "8.8.1", "8.9.0", "8.9.1"]),
        new("Quartz", ["3.22.0", "3.22.1", "3.22.2", "3.22.3", "3.22.4", "3.22.5", "3.22.6", "3.22.7", "3.22.8", "3.22.9", "3.22.10"]),
    ];

    private static readonly PackageHistory[] Quick = [Markdig.Between("1.4.0", "1.5.0"), NewtonsoftJson.Between("13.0.2", "13.0.4")];

    public static Command Create()
    {
        var package = new Option<string>("--package") { Description = $"Only one of: {string.Join(", ", All.Select(history => history.Package))}" };
        var from = new Option<string>("--from") { Description = "The first version of the package" };
        var to = new Option<string>("--to") { Description = "The last version of the package" };
        var mode = new Option<string>("--mode") { Description = "A new process for each step, one process for all steps, or both (the default)" };
        var quick = new Option<bool>("--quick") { Description = "Only two short chains, of Markdig and Newtonsoft.Json" };
        var publishOnly = new Option<bool>("--publish-only") { Description = "Make the release folders and print their paths" };
        mode.AcceptOnlyFromAmong("steps", "chain", "both");

        var command = new Command("histories", "Update programs through the published releases of NuGet packages.")
        {
            package, from, to, mode, quick, publishOnly,
        };
        command.SetAction(given =>
        {
            var histories = Select(given.GetValue(quick) ? Quick : All, given.GetValue(package), given.GetValue(from), given.GetValue(to));
            return given.GetValue(publishOnly)
                ? Publish(histories)
                : Walk(histories, given.GetValue(mode) ?? (given.GetValue(quick) ? "chain" : "both"));
        });
        return command;
    }

    private static PackageHistory[] Select(PackageHistory[] histories, string? package, string? from, string? to)
    {
        if (package is null)
        {
            return (from ?? to) is null ? histories : throw new TrialException("--from and --to need --package.");
        }

        var history = Array.Find(histories, history => history.Package.Equals(package, StringComparison.OrdinalIgnoreCase))
            ?? throw new TrialException($"{package} is not one of: {string.Join(", ", histories.Select(history => history.Package))}.");
        return [history.Between(from, to)];
    }

    private static int Publish(PackageHistory[] histories)
    {
        foreach (var history in histories)
        {
            foreach (var version in history.Versions)
            {
                Console.WriteLine(Workspace.Display(DriverRelease.Publish(history.Package, version)));
            }
        }

        return 0;
    }

    private static int Walk(PackageHistory[] histories, string mode)
    {
        var table = HistoryTable.Begin();
        foreach (var history in histories)
        {
            var walk = new HistoryWalk(history);
            foreach (var step in (mode == "chain" ? [] : walk.StepByStep()).Concat(mode == "steps" ? [] : walk.AsOneChain()))
            {
                table.Add(step);
            }
        }

        return table.End() ? 0 : 1;
    }
}
