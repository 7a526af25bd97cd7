using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>What a canary costs a web service whose middleware, handler and singleton all change, while it lasts and afterwards.</summary>
internal static class CanaryBench
{
    private const int Rounds = 60;

    // The JIT's choices differ from one process to the next by more than the cost to be measured.
    private const int Copies = 3;

    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(2);

    public static void Run()
    {
        Measure("ASP.NET Core, --percent 50", withPackage: false, "--percent", "50");
        Measure("With the package, --when and --percent 50", withPackage: true, "--when", "id == '7'", "--percent", "50");
    }

    private static void Measure(string name, bool withPackage, params string[] audience)
    {
        var (old, next) = (Workload.PublishService("1", withPackage), Workload.PublishService("2", withPackage));
        var subjects = Enumerable
            .Range(0, 2 * Copies)
            .Select(_ => Workload.OnOneCore(() => Workload.StartService(old, withAgent: false)))
            .ToList();
        try
        {
            void Compare(string measure, double? most, params string[] command)
            {
                subjects[Copies..]
                    .ForEach(s =>
                        _ =
                            command.Length == 0
                                ? default
                                : ProteusCli.Command([.. command.Select(word => word == "PID" ? $"{s.Id}" : word)])
                    );
                var times = Results.Interleave(subjects.ConvertAll(s => s.Batch), WarmUp, Rounds);
                Results.Row(measure, name, times[Copies..].Average(), times[..Copies].Average(), "ms", most);
            }

            Compare("Before a canary (the noise)", null);
            Compare("During a canary", 1.05, ["apply", "PID", next, .. audience]);
            var tried = ProteusCli
                .Command("status", $"{subjects[^1].Id}")
                .GetProperty("canary")
                .GetProperty("new")
                .GetProperty("units")
                .GetInt64();
            _ = tried > 0 ? 0 : throw new TrialException("The canary got no request.");
            Compare("After its promotion", 1.03, "canary", "promote", "PID");
        }
        finally
        {
            subjects.ForEach(s => s.Dispose());
        }
    }
}
