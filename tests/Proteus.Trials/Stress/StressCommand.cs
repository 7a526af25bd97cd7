using System.CommandLine;
using Proteus.Tooling.Updates;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Stress;

/// <summary>Replaces types again and again, while timers, pool threads and finalizers use their objects through unchanged code.</summary>
internal static class StressCommand
{
    /// <summary>An update takes longer for each earlier one that replaced a class with virtual methods.</summary>
    private const int UpdatesInOneProcess = 100;
    private const int MostTimeOuts = 5;

    public static Command Create()
    {
        var updates = Options.Count("--updates", "How many updates under each collector", 1000);
        var command = new Command("stress", "Replace types whose objects are in use, and check that no write and no finalizer is lost.") { updates };
        command.SetAction(given => Run(given.GetValue(updates)));
        return command;
    }

    private static int Run(int updates)
    {
        Markdown.Header("Collector", "Updates", "Timed out", "Writes checked", "Objects finalized once", "Median pause", "Longest pause");
        foreach (var isServer in (bool[])[false, true])
        {
            var totals = new Totals();
            string[] releases = [Publish(1, isServer), Publish(2, isServer)];
            while (totals.Pauses.Count < updates)
            {
                using var program = new Target(Path.Combine(releases[0], "Churn.dll"));
                Require(program.Ask("gc") == $"{isServer}", "The program did not get its collector. The server's needs two processors.");
                Stress(program, releases, Math.Min(UpdatesInOneProcess, updates - totals.Pauses.Count), totals);
            }

            totals.Pauses.Sort();
            Markdown.Row(
                isServer ? "Server" : "Workstation",
                $"{totals.Pauses.Count:N0}",
                $"{totals.TimeOuts}",
                $"{totals.Writes:N0}",
                $"{totals.Finalized:N0}",
                $"{totals.Pauses[totals.Pauses.Count / 2]:0.0} ms",
                $"{totals.Pauses[^1]:0.0} ms"
            );
        }

        Console.WriteLine("\nstress: no lost write and no crash");
        return 0;
    }

    private static void Stress(Target program, string[] releases, int updates, Totals totals)
    {
        // The command brings the agent. Later updates are made from this process, which spares them the tool's start-up.
        ProteusCli.Require(program.Id, releases[0]);
        var timeOuts = 0;
        for (var applied = 0; applied < updates;)
        {
            var report = Apply(program.Id, releases[(applied + 1) % 2]);
            if (report.Outcome == Outcome.Applied)
            {
                applied++;
                totals.Pauses.Add(report.PauseMs ?? 0);
            }
            else
            {
                // A time-out leaves the process as it was, which the check shows.
                var reasons = report.Diagnostics.Where(d => d.IsError).Select(d => $"{d.Member} {d.Message}".Trim());
                var failure = $"Update {totals.Pauses.Count + 1}: {report.Outcome}. {string.Join(' ', reasons)}";
                Require(report.Outcome == Outcome.TimedOut && ++timeOuts <= MostTimeOuts, failure);
                Console.Error.WriteLine(failure);
            }

            var release = program.Ask("release");
            Require(release == $"{1 + (applied % 2)}", $"After update {totals.Pauses.Count} the objects are of release {release}.");
            Count(program, "check", totals);
        }

        totals.TimeOuts += timeOuts;
        totals.Writes += Count(program, "check", totals);
        totals.Finalized += Count(program, "finish", totals);
    }

    private static long Count(Target program, string question, Totals totals) =>
        program.Ask(question) is var answer && long.TryParse(answer, out var count)
            ? count
            : throw new TrialException($"After update {totals.Pauses.Count}: {answer}.");

    private static void Require(bool holds, string fault)
    {
        if (!holds)
        {
            throw new TrialException(fault);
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

    private sealed class Totals
    {
        public List<double> Pauses { get; } = [];

        public int TimeOuts { get; set; }

        public long Writes { get; set; }

        public long Finalized { get; set; }
    }
}
