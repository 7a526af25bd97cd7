using System.CommandLine;
using System.Diagnostics;
using Proteus.Tooling.Updates;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Stress;

/// <summary>Replaces types again and again, while timers, pool threads and finalizers use their objects through unchanged code.</summary>
internal static class StressCommand
{
    public static Command Create()
    {
        var updates = Options.Count("--updates", "How many updates under each collector", 1000);
        var command = new Command("stress", "Replace types whose objects are in use, and check that no write and no finalizer is lost.") { updates };
        command.SetAction(given => Run(given.GetValue(updates)));
        return command;
    }

    private static int Run(int updates)
    {
        Markdown.Header("Collector", "Updates", "Timed out", "Writes checked", "Objects finalized once", "Median pause", "Longest pause", "Time");
        var faults = ((bool[])[false, true]).Select(isServer => Run(updates, isServer)).OfType<string>().ToList();
        Console.WriteLine($"\nstress: {(faults.Count == 0 ? "no lost write and no crash" : string.Join('\n', faults))}");
        return faults.Count == 0 ? 0 : 1;
    }

    /// <returns>A fault, or null.</returns>
    private static string? Run(int updates, bool isServer)
    {
        string[] releases = [Publish(1, isServer), Publish(2, isServer)];
        using var program = new Target(Path.Combine(releases[0], "Churn.dll"));
        if (program.Ask("gc") != $"{isServer}")
        {
            return "The program did not get the collector that it asked for. The server collector needs two processors.";
        }

        // The command brings the agent. Later updates are made from this process, which spares them the tool's start-up.
        var pauses = new List<double> { ProteusCli.Require(program.Id, releases[1]).PauseMs ?? 0 };
        var clock = Stopwatch.StartNew();
        var timeOuts = 0;
        while (true)
        {
            var answer = program.Ask("check");
            if (answer.Split(' ') is not ["ok", var writes, var release] || release != $"{1 + (pauses.Count % 2)}")
            {
                return $"After update {pauses.Count}: {answer}";
            }

            if (pauses.Count >= updates)
            {
                var end = program.Ask("finish");
                var finalized = end.Split(' ') is ["ok", var count] ? $"{long.Parse(count):N0}" : null;
                pauses.Sort();
                Markdown.Row(
                    isServer ? "Server" : "Workstation",
                    $"{pauses.Count:N0}",
                    $"{timeOuts}",
                    $"{long.Parse(writes):N0}",
                    finalized ?? "FAULT",
                    $"{pauses[pauses.Count / 2]:0.0} ms",
                    $"{pauses[^1]:0.0} ms",
                    $"{clock.Elapsed.TotalSeconds:0} s"
                );
                return finalized == null ? $"At the end: {end}" : null;
            }

            var report = Apply(program.Id, releases[(pauses.Count + 1) % 2]);
            if (report.Outcome == Outcome.Applied)
            {
                pauses.Add(report.PauseMs ?? 0);
                continue;
            }

            var reasons = report.Diagnostics.Where(d => d.IsError).Select(d => $"{d.Member} {d.Message}".Trim());
            var failure = $"Update {pauses.Count + 1}: {report.Outcome}. {string.Join(' ', reasons)}";
            if (report.Outcome != Outcome.TimedOut || ++timeOuts > 2 + (updates / 20))
            {
                return failure;
            }

            // A time-out leaves the process as it was, which the next check shows.
            Console.Error.WriteLine(failure);
        }
    }

    private static Report Apply(int pid, string release)
    {
        var report = new Report("apply");
        try
        {
            new Updater(report, new ApplyOptions(TimeSpan.FromSeconds(15), MaxHoldMs: 128, DryRun: false, []), _ => { }).Run(pid, release);
        }
        catch (Exception error)
        {
            report.Add(error);
        }

        return report;
    }

    private static string Publish(int edition, bool isServer) =>
        Publisher.Publish(
            "stress",
            $"{edition}-{(isServer ? "server" : "workstation")}",
            new()
            {
                ["Program.cs"] = Publisher.Source("Stress", "Programs", "Churn.cs"),
                ["Churn.csproj"] = Publisher.Project(
                    $"""
                    <PropertyGroup>
                      <DefineConstants>V{edition}</DefineConstants>
                      <Nullable>annotations</Nullable>
                      <ServerGarbageCollection>{isServer}</ServerGarbageCollection>
                      <GarbageCollectionAdaptationMode>0</GarbageCollectionAdaptationMode>
                    </PropertyGroup>
                    """
                ),
            }
        );
}
