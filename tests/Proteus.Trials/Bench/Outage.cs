using System.Diagnostics;
using Proteus.Trials.Harness;
using Proteus.Trials.Servers.Garnet;

namespace Proteus.Trials.Bench;

/// <summary>What Garnet's clients wait across an update, with a million keys, beside a restart that saves and reloads them.</summary>
internal static class Outage
{
    public static void Run()
    {
        var (old, next, keys) = (GarnetRelease.Install("2.2.8"), GarnetRelease.Install("2.2.9"), new KeySpace(1_000_000));
        var (log, saved) = (
            Path.Combine(Workspace.Folder("reports", "bench"), "outage.log"),
            Workspace.EmptyFolder("projects", "bench-checkpoints")
        );

        // The native device needs libaio and a kernel that allows it.
        string[] storage = ["--checkpointdir", saved, "--device-type", "RandomAccess"];
        TimeSpan slowest,
            applying;
        var clock = new Stopwatch();
        using (var server = new GarnetServer(old, log, false, storage))
        using (var client = new RespClient(server.Port))
        {
            keys.Store(client);
            using (var witness = new Witness(server.Port, keys, lua: false))
            using (new Benchmark(server.Port, "SET", "benchmark:__rand_int__", "value"))
            {
                Thread.Sleep(3000);
                witness.TakeSlowestReply();
                clock.Restart();
                ProteusCli.Require(server.Id, next);
                applying = clock.Elapsed;
                Thread.Sleep(1000);
                slowest = witness.Fault is { } fault ? throw new TrialException(fault) : witness.TakeSlowestReply();
            }

            // No write can be taken once the save has begun, or it would be lost.
            clock.Restart();
            _ = client.Call("SAVE") is var reply && reply.Contains("OK", StringComparison.Ordinal) ? 0 : throw new TrialException($"SAVE gave {reply}");
        }

        using (var restarted = new GarnetServer(next, log, false, [.. storage, "--recover"]))
        using (var client = new RespClient(restarted.Port))
        {
            var last = KeySpace.Entry(keys.Count - 1);
            _ = client.Call(last.Read) is var reply && reply == last.Reply ? 0 : throw new TrialException($"The restart lost its keys: {reply}");
            Results.Row(
                "Slowest reply across an update, over a restart's outage",
                "Garnet, 1,000,000 keys",
                slowest.TotalMilliseconds,
                clock.Elapsed.TotalMilliseconds,
                "ms",
                0.01
            );
        }

        Results.Row("Time for apply under load, over the budget", "Garnet 2.2.8 → 2.2.9", applying.TotalSeconds, 5, "s", 1);
    }
}
