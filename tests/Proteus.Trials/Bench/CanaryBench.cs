using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>What a canary costs a web service whose middleware, handler and singleton all change, while it lasts and afterwards.</summary>
internal static class CanaryBench
{
    private const int Rounds = 60;

    // The JIT's choices differ from one process to the next by more than the cost to be measured.
    private const int Copies = 4;

    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(3);

    public static void Run()
    {
        Measure("--percent 50", withPackage: false, "--percent", "50");
        Measure("The package, --when and --percent 50", withPackage: true, "--when", "id == '7'", "--percent", "50");
    }

    private static void Measure(string name, bool withPackage, params string[] audience)
    {
        var (old, next) = (ServiceClient.Publish("1", withPackage), ServiceClient.Publish("2", withPackage));
        var services = Enumerable
            .Range(0, 2 * Copies)
            .Select(_ => Workload.OnOneCore(() => new ServiceClient(old, withAgent: false)))
            .ToList();
        try
        {
            void Command(params string[] words) =>
                services[Copies..].ForEach(s => ProteusCli.Command([.. words.Select(word => word == "PID" ? $"{s.Id}" : word)]));
            void Compare(string measure, double? most)
            {
                foreach (var (clients, pipelined) in new[] { ("pipelined", true), ("one request at a time", false) })
                {
                    var times = Results.Interleave(
                        services.ConvertAll(s => (Func<double>)(() => s.Batch(pipelined))),
                        pipelined ? WarmUp : WarmUp / 3,
                        Rounds
                    );
                    Results.Row(measure, $"{name}; {clients}", times[Copies..].Average(), times[..Copies].Average(), "µs", most);
                }
            }

            Compare("Before a canary (the noise)", null);
            Command(["apply", "PID", next, .. audience]);
            Compare("During a canary", 1.05);
            if (
                ProteusCli.Command("status", $"{services[^1].Id}").GetProperty("canary").GetProperty("new").GetProperty("units").GetInt64()
                == 0
            )
            {
                throw new TrialException("The canary got no request.");
            }

            Command("canary", "promote", "PID");
            Compare("After its promotion", 1.03);
        }
        finally
        {
            services.ForEach(s => s.Dispose());
        }
    }
}
