using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers;

/// <summary>Two Orleans silos and a client, each a process. The silos are updated in turn, and no grain may be activated again.</summary>
internal sealed class OrleansTrial() : ServerTrial(Name)
{
    public const string Name = "orleans-cluster";

    private const string Version = "10.4.2";

    private Target[] silos = [];
    private Target client = null!;
    private int[] activations = [];

    public override void Start(PackageHistory history)
    {
        Array.ForEach(history.Versions, edition => Publish(edition));
        var program = Path.Combine(Publish(history.Versions[0]), "Cluster.dll");
        var ports = Enumerable.Repeat(0, 100).Select(_ => $"{FreePort()}").Distinct().Take(4).ToArray();
        Target Silo(string own, string gateway)
        {
            var silo = Own(new Target(program, "silo", own, gateway, ports[0]));
            silo.Ask("ready");
            return silo;
        }

        silos = [Silo(ports[0], ports[1]), Silo(ports[2], ports[3])];
        client = Own(new Target(program, "client", ports[1], ports[3]));
        Await(() => Ask().Editions == history.Versions[0], "every grain's first call");
        Thread.Sleep(Soak);
        activations = Activations();
        if (activations.Contains(0))
        {
            throw new TrialException("One silo has no grain.");
        }
    }

    public override ServerStep Step(string from, string to)
    {
        var before = Ask();
        var reports = silos.Index().Select(silo => Apply(silo.Item.Id, from, to, Publish(to), $"-silo{silo.Index + 1}")).ToList();
        var report = reports.Find(r => !r.Succeeded) ?? reports.MaxBy(r => r.PauseMs)!;
        Thread.Sleep(Soak);
        var (after, slowest) = (Ask(), TimeSpan.Zero);
        for (var tries = 0; tries < 20 && report.Succeeded && after.Editions != to; tries++)
        {
            Thread.Sleep(Soak);
            (slowest, after) = (after.Slowest > slowest ? after.Slowest : slowest, Ask());
        }

        string?[] faults =
        [
            !report.Succeeded || after.Editions == to ? null : $"The grains answer as editions {after.Editions}.",
            after.Wrong + after.Failed == 0 ? null : "Calls failed or gave wrong balances.",
            after.Reactivated == 0 && Activations().SequenceEqual(activations) ? null : "Grains were activated again.",
        ];
        return new ServerStep(
            report,
            Lost(after.Failed, after.Calls - before.Calls, "calls"),
            Lost(after.Reactivated + after.Wrong, activations.Sum(), "grains"),
            after.Slowest > slowest ? after.Slowest : slowest)
        {
            Faults = [.. faults.OfType<string>()],
        };
    }

    private static string Publish(string edition) => Publisher.Publish(Name, edition, new()
    {
        ["Program.cs"] = Publisher.Source("Servers", "Programs", "Cluster.cs"),
        ["Cluster.csproj"] = Publisher.Project($"""
            <PropertyGroup><DefineConstants>V{edition}</DefineConstants></PropertyGroup>
            <ItemGroup><PackageReference Include="Microsoft.Orleans.Server" Version="[{Version}]" /></ItemGroup>
            """),
    });

    private int[] Activations() => Array.ConvertAll(silos, silo => int.Parse(silo.Ask("activations")));

    private (string Editions, long Calls, long Wrong, long Failed, long Reactivated, TimeSpan Slowest) Ask()
    {
        var words = client.Ask("report").Split(' ');
        var counts = Array.ConvertAll(words[1..], long.Parse);
        return (words[0], counts[0], counts[1], counts[2], counts[3], TimeSpan.FromTicks(counts[4]));
    }
}
