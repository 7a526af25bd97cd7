using Proteus.Trials.Harness;

namespace Proteus.Trials.Garnet;

/// <summary>One server, full of keys and under load, that is updated step by step.</summary>
internal sealed class GarnetTrial : IDisposable
{
    private const string Counter = "benchmark:count";

    /// <summary>How long the load runs before an update, to make the code hot, and after it.</summary>
    private static readonly TimeSpan Soak = TimeSpan.FromSeconds(3);

    private readonly Stack<IDisposable> owned = [];
    private readonly IReadOnlyDictionary<string, string[]> freshStarts;
    private readonly KeySpace keys;
    private readonly GarnetServer server;
    private readonly RespClient held;
    private readonly Witness witness;
    private readonly Benchmark[] benchmarks;
    private readonly HashSet<string> connections;

    public GarnetTrial(string version, int keyCount, IReadOnlyDictionary<string, string[]> freshStarts)
    {
        this.freshStarts = freshStarts;
        keys = new KeySpace(keyCount);
        try
        {
            server = Own(new GarnetServer(version, Path.Combine(Reports, "server.log")));
            held = Own(new RespClient(server.Port));
            keys.Store(held);
            witness = Own(new Witness(server.Port, keys));
            benchmarks =
            [
                Own(new Benchmark(server.Port, "SET", "benchmark:__rand_int__", "value")),
                Own(new Benchmark(server.Port, "INCR", Counter)),
            ];
            Thread.Sleep(Soak);
            connections = ConnectionIds();
            if (LoadFaults().Concat(ProbeFaults(held, "held", version)).FirstOrDefault() is { } fault)
            {
                throw new TrialException($"Before any update: {fault}");
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public static string Reports => Workspace.Folder("reports", GarnetRelease.Package);

    public int Connections => connections.Count;

    public GarnetStep Step(string from, string to)
    {
        var countBefore = Count();
        witness.TakeSlowestReply();
        var (report, usedTransformers) = ProteusCli.ApplyPublished(
            server.Id,
            GarnetRelease.Package,
            to,
            GarnetRelease.Install(to),
            Path.Combine(Reports, $"{from}-{to}.json")
        );
        var step = new GarnetStep(report, usedTransformers);
        try
        {
            // An update that did not go in must leave the server on the old release.
            return Inspect(step, report.Succeeded ? to : from, countBefore);
        }
        catch (TrialException error)
        {
            return step with { Faults = [error.Message, .. LoadFaults()] };
        }
    }

    public void Dispose()
    {
        while (owned.TryPop(out var part))
        {
            part.Dispose();
        }
    }

    private GarnetStep Inspect(GarnetStep step, string version, long countBefore)
    {
        var countAtUpdate = Count();
        Thread.Sleep(Soak);
        var countAfter = Count();
        step = step with
        {
            SlowestReply = witness.TakeSlowestReply(),
            Requests = countAfter - countBefore,
            ConnectionsKept = ConnectionIds().Count(connections.Contains),
            KeysKept = keys.CountIntact(held),
        };

        using var newcomer = new RespClient(server.Port);
        string?[] losses =
        [
            countAfter > countAtUpdate ? null : "The benchmark made no progress after the update.",
            step.ConnectionsKept == Connections ? null : "Connections were dropped.",
            step.KeysKept == keys.Count ? null : "Keys were lost or changed.",
        ];
        return step with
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

    private long Count() =>
        long.TryParse(held.Call("GET", Counter), out var count) ? count : throw new TrialException("The benchmark's counter is gone.");

    private HashSet<string> ConnectionIds() =>
        [.. held.Call("CLIENT", "LIST").Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ')[0])];

    private T Own<T>(T part)
        where T : IDisposable
    {
        owned.Push(part);
        return part;
    }
}
