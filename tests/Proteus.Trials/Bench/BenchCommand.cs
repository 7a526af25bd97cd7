using System.CommandLine;

namespace Proteus.Trials.Bench;

internal static class BenchCommand
{
    private static readonly (string Name, Action Run)[] All =
    [
        .. Workload.All.Select(workload => (workload.Name.Split('.', ' ')[0].ToLowerInvariant(), (Action)(() => Throughput.Run(workload)))),
        ("canary", CanaryBench.Run),
        ("fields", MicroBench.Fields),
        ("calls", MicroBench.Calls),
        ("pauses", MicroBench.Pauses),
        ("outage", Outage.Run),
        ("apply", MicroBench.ApplyTime),
        ("memory", MicroBench.Memory),
    ];

    public static Command Create()
    {
        var parts = new Argument<string[]>("parts") { Description = "Only these" }.AcceptOnlyFromAmong([.. All.Select(part => part.Name)]);
        var command = new Command("bench", "Measure Proteus beside its alternatives, as ratios. A missed target is shown, and is no failure.") { parts };
        command.SetAction(given =>
        {
            Results.Header();
            All.Where(part => given.GetValue(parts) is not [_, ..] names || names.Contains(part.Name)).ToList().ForEach(part => part.Run());
        });
        return command;
    }
}
