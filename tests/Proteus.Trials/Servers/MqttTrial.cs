using System.Diagnostics;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers;

/// <summary>An MQTTnet broker with retained messages, whose every subscriber must get every QoS 1 message, in order.</summary>
internal sealed class MqttTrial(int subscribers) : ServerTrial(Package)
{
    public const string Package = "MQTTnet.Server";

    private const int MessagesPerSecond = 4;

    private readonly string port = $"{FreePort()}";
    private readonly string inboxes = Workspace.EmptyFolder("projects", Package, "inboxes");
    private Target broker = null!;
    private Process publisher = null!;
    private int sent;

    public override void Start(PackageHistory history)
    {
        Tool.Require("mosquitto_sub", "mosquitto-clients");
        Array.ForEach(history.Versions, version => Publish(version));
        broker = Own(new Target(Path.Combine(Publish(history.Versions[0]), "Broker.dll"), port));
        broker.Ask("counts");
        const string Retain =
            """seq "$2" | xargs -P 16 -I{} mosquitto_pub -h 127.0.0.1 -p "$1" -i "keeper{}" -q 1 -r -t "retained/{}" -m "value {}" """;
        if (Tool.Run("sh", ["-c", Retain, "sh", port, $"{subscribers}"], TimeSpan.FromMinutes(2)) is { ExitCode: not 0 } failed)
        {
            throw new TrialException($"The retained messages were not stored: {failed.Errors.Split('\n')[0]}");
        }

        Own(
            new Background(
                "sh",
                [
                    "-c",
                    """for n in $(seq "$2"); do mosquitto_sub -h 127.0.0.1 -p "$1" -q 1 -i "held$n" -t news -W 900 >"$3/$n" & done; wait""",
                    "sh",
                    port,
                    $"{subscribers}",
                    inboxes,
                ]
            )
        );
        Await(() => Counts().Subscribed == subscribers, "the subscribers");
        publisher = Own(
            new Background("mosquitto_pub", ["-h", "127.0.0.1", "-p", port, "-q", "1", "-i", "heldPublisher", "-t", "news", "-l"])
        ).Process;
        PublishDuring(() => Thread.Sleep(Soak));
    }

    public override ServerStep Step(string from, string to)
    {
        ApplyReport report = null!;
        PublishDuring(() =>
        {
            report = Apply(broker.Id, from, to, Publish(to));
            Thread.Sleep(Soak);
        });

        var expected = Enumerable.Range(1, sent).Select(n => $"{n}").ToList();
        List<string[]> Inboxes() => [.. Enumerable.Range(1, subscribers).Select(n => File.ReadAllLines(Path.Combine(inboxes, $"{n}")))];
        SpinWait.SpinUntil(() => Inboxes().All(inbox => inbox.Length >= sent), TimeSpan.FromSeconds(20));
        var missing = Inboxes().Sum(inbox => expected.Except(inbox).Count());
        var retained = Tool.Run(
            "mosquitto_sub",
            ["-h", "127.0.0.1", "-p", port, "-q", "1", "-i", "reader", "-t", "retained/#", "-v", "-C", $"{subscribers}", "-W", "20"],
            TimeSpan.FromMinutes(1)
        );
        var gone = Enumerable.Range(1, subscribers).Select(n => $"retained/{n} value {n}").Except(retained.Output.Split('\n')).Count();
        var counts = Counts();
        string?[] faults =
        [
            counts.Version == (report.Succeeded ? to : from) ? null : $"The broker runs {counts.Version}.",
            counts.Dropped == 0 && counts.Subscribed == subscribers ? null : "Connections were dropped.",
            Inboxes().All(inbox => inbox.SequenceEqual(expected)) ? null : "Messages were lost, repeated or reordered.",
            gone == 0 ? null : "Retained messages were lost.",
        ];
        return new ServerStep(
            report,
            Lost(counts.Dropped, subscribers + 1),
            $"{Lost(missing, (long)sent * subscribers, "deliveries")}, {Lost(gone, subscribers, "retained")}"
        )
        {
            Faults = [.. faults.OfType<string>()],
        };
    }

    public static string Publish(string version) =>
        Publisher.Publish(
            Package,
            version,
            new()
            {
                ["Program.cs"] = Publisher.Source("Servers", "Programs", "Broker.cs"),
                ["Release.cs"] = $$"""static class Release { public static string Version() => "{{version}}"; }""",
                ["Broker.csproj"] = Publisher.Project(
                    $"""<ItemGroup><PackageReference Include="{Package}" Version="[{version}]" /></ItemGroup>"""
                ),
            }
        );

    private (string Version, int Subscribed, int Dropped) Counts() =>
        broker.Ask("counts").Split(' ') is [var version, var subscribed, var dropped]
            ? (version, int.Parse(subscribed), int.Parse(dropped))
            : throw new TrialException("The broker's answer is not its counts.");

    private void PublishDuring(Action action)
    {
        var work = Task.Run(action);
        while (Task.WaitAny([work], 1000 / MessagesPerSecond) < 0)
        {
            publisher.StandardInput.WriteLine(++sent);
        }

        work.GetAwaiter().GetResult();
    }
}
