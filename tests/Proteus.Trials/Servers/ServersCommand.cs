using System.CommandLine;
using Proteus.Trials.Harness;
using Proteus.Trials.Servers.Garnet;

namespace Proteus.Trials.Servers;

internal static class ServersCommand
{
    private static readonly Server[] All =
    [
        new(
            "Garnet",
            new(GarnetRelease.Package, ["2.2.7", "2.2.8", "2.2.9", "2.2.10", "2.2.11", "2.2.12", "2.2.13"]),
            ("2.2.8", "2.2.9"),
            quick => new GarnetTrial(quick ? 100_000 : 1_000_000)
        ),
        new("MQTTnet", new(MqttTrial.Package, ["5.0.1.1416", "5.2.0.1603"]), (null, null), quick => new MqttTrial(quick ? 100 : 1000)),
        new("Orleans", new(OrleansTrial.Name, ["1", "2", "3"]), ("1", "2"), _ => new OrleansTrial()),
    ];

    public static Command Create()
    {
        var only = new Option<string>("--server") { Description = "Only this one" }.AcceptOnlyFromAmong([.. All.Select(s => s.Name)]);
        var from = new Option<string>("--from") { Description = "With --server: the version that is started" };
        var to = new Option<string>("--to") { Description = "With --server: the last version" };
        var quick = new Option<bool>("--quick") { Description = "One step of each, with a tenth of the data" };
        var command = new Command("servers", "Take real servers through their releases, under load from real clients.")
        {
            only,
            from,
            to,
            quick,
        };
        command.SetAction(given =>
        {
            Markdown.Header(
                "Step",
                "What changed",
                "Hand-written lines",
                "Result",
                "Pause",
                "Slowest reply",
                "Connections lost",
                "Data lost"
            );
            var failed = All.Where(s => given.GetValue(only) is not { } name || s.Name == name)
                .Sum(server =>
                {
                    var slice = given.GetValue(quick) ? server.Slice : default;
                    using var trial = server.Create(given.GetValue(quick));
                    return Run(
                        server.Name,
                        server.History.Between(given.GetValue(from) ?? slice.From, given.GetValue(to) ?? slice.To),
                        trial
                    );
                });
            Console.WriteLine($"\nservers: {failed} steps failed");
            return failed == 0 ? 0 : 1;
        });
        return command;
    }

    /// <returns>How many steps failed or were not reached.</returns>
    private static int Run(string name, PackageHistory history, ServerTrial trial)
    {
        trial.Start(history);
        foreach (var (done, (from, to)) in history.Steps.Index())
        {
            var step = trial.Step(from, to);
            var lines = ProteusCli.TransformersFor(history.Package, to) is { } file ? File.ReadLines(file).Count(IsCode) : 0;
            Markdown.Row(
                $"{name} {from} → {to}",
                step.Report.ChangeSummary,
                $"{lines}",
                step.Report.Verdict(wrong: step.Faults.Count > 0, usedTransformers: false),
                step.Report.Pause,
                step.SlowestReply is { } slowest ? $"{slowest.TotalMilliseconds:N0} ms" : "",
                step.Connections,
                step.Data
            );
            if (!step.Passed)
            {
                Console.WriteLine($"\nSee {Workspace.Display(trial.Reports)}");
                step.Report.Reasons.Concat(step.Faults).ToList().ForEach(reason => Console.WriteLine($"    {reason}"));
                return history.Steps.Count() - done;
            }
        }

        return 0;
    }

    private static bool IsCode(string line) => line.Trim() is not ("" or "{" or "}" or ['/', '/', ..]);

    private sealed record Server(string Name, PackageHistory History, (string? From, string? To) Slice, Func<bool, ServerTrial> Create);
}
