using Proteus.Trials.Harness;

namespace Proteus.Trials.Servers.Garnet;

/// <summary>Microsoft Garnet as published, full of keys, under <c>redis-benchmark</c>.</summary>
internal sealed class GarnetTrial(int keyCount) : ServerTrial(GarnetRelease.Package)
{
    private const string Counter = "benchmark:count";
    private const string Permitted = "not STRLEN, TTL, TYPE, not VCARD";

    private readonly KeySpace keys = new(keyCount);
    private Dictionary<string, string[]> freshStarts = [];
    private GarnetServer server = null!;
    private RespClient held = null!;
    private RespClient restricted = null!;
    private Witness witness = null!;
    private Benchmark[] benchmarks = [];
    private HashSet<string> connections = [];

    public override void Start(PackageHistory history)
    {
        Tool.Require("redis-benchmark", "redis-tools");

        // 2.2.12 brings another native Lua, and a process that has loaded the old one cannot take it.
        var lua = !history.Versions.Skip(1).Contains("2.2.12");
        string[] options = lua ? ["--auth", "ACL", "--lua"] : ["--auth", "ACL"];
        freshStarts = history.Versions.ToDictionary(version => version, version => Probes.OfFreshStart(version, Reports, options));
        server = Own(
            new GarnetServer(GarnetRelease.Install(history.Versions[0]), Path.Combine(Reports, "server.log"), withAgent: false, options)
        );
        held = Own(new RespClient(server.Port));
        keys.Store(held);
        witness = Own(new Witness(server.Port, keys, lua));
        held.Call("ACL", "SETUSER", "reader", "on", "nopass", "~*", "+ttl", "+type");
        restricted = Own(new RespClient(server.Port));
        restricted.Call("AUTH", "reader", "any");
        if (Permissions() != Permitted)
        {
            throw new TrialException($"Before any update, the restricted user may run: {Permissions()}");
        }

        benchmarks =
        [
            Own(new Benchmark(server.Port, "SET", "benchmark:__rand_int__", "value")),
            Own(new Benchmark(server.Port, "INCR", Counter)),
        ];
        Thread.Sleep(Soak);
        connections = ConnectionIds();
        if (LoadFaults().Concat(ProbeFaults(held, "held", history.Versions[0])).FirstOrDefault() is { } fault)
        {
            throw new TrialException($"Before any update: {fault}");
        }
    }

    public override ServerStep Step(string from, string to)
    {
        witness.TakeSlowestReply();
        var report = Apply(server.Id, from, to, GarnetRelease.Install(to));
        try
        {
            // An update that did not go in must leave the server on the old release.
            return Inspect(report, report.Succeeded ? to : from);
        }
        catch (TrialException error)
        {
            return new ServerStep(report) { Faults = [error.Message, .. LoadFaults()] };
        }
    }

    private ServerStep Inspect(ApplyReport report, string version)
    {
        var countAtUpdate = Count();
        Thread.Sleep(Soak);
        var (progressed, slowest) = (Count() > countAtUpdate, witness.TakeSlowestReply());
        var (dropped, lost) = (connections.Except(ConnectionIds()).Count(), keys.Count - keys.CountIntact(held));
        using var newcomer = new RespClient(server.Port);
        string?[] losses =
        [
            progressed ? null : "The benchmark made no progress after the update.",
            dropped == 0 ? null : "Connections were dropped.",
            Permissions() == Permitted ? null : $"A user's permissions changed to: {Permissions()}.",
            lost == 0 ? null : "Keys were lost or changed.",
        ];
        return new ServerStep(report, Lost(dropped, connections.Count), Lost(lost, keys.Count, "keys"), slowest)
        {
            Faults =
            [
                .. losses.OfType<string>(),
                .. ProbeFaults(held, "held", version),
                .. ProbeFaults(newcomer, "new", version),
                .. LoadFaults(),
            ],
        };
    }

    private IEnumerable<string> LoadFaults() => benchmarks.Select(benchmark => benchmark.Fault).Append(witness.Fault).OfType<string>();

    private IEnumerable<string> ProbeFaults(RespClient client, string age, string version) =>
        from probe in Probes.Commands.Zip(Probes.Ask(client), freshStarts[version])
        where probe.Second != probe.Third
        select $"On a {age} connection, {string.Join(' ', probe.First)} gave '{probe.Second}', but a fresh {version} gives '{probe.Third}'.";

    /// <summary>Garnet keeps them as a bitmap over the commands' numbers. These are neighbours, of which the user may run two.</summary>
    private string Permissions() =>
        string.Join(
            ", ",
            ((string[])["STRLEN", "TTL", "TYPE", "VCARD"]).Select(command =>
                restricted.Call(command, "none").Contains("NOPERM", StringComparison.Ordinal) ? $"not {command}" : command
            )
        );

    private long Count() =>
        long.TryParse(
            Tool.Run("redis-cli", ["-h", "127.0.0.1", "-p", $"{server.Port}", "GET", Counter], TimeSpan.FromSeconds(30)).Output,
            out var count
        )
            ? count
            : throw new TrialException("redis-cli cannot read the benchmark's counter.");

    private HashSet<string> ConnectionIds() =>
        [.. held.Call("CLIENT", "LIST").Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ')[0])];
}
