using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>The time for a batch of work in each variant of a workload, over that of the plain build of its last release.</summary>
internal static class Throughput
{
    private const int Rounds = 40;

    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(3);

    public static void Run(Workload workload)
    {
        var releases = Array.ConvertAll(workload.Versions, version => workload.Release(version));
        var prepared = Array.ConvertAll(releases, release => Variants.Prepared(release, workload.IsOwn));
        var last = releases[^1];
        Subject Start(string release, bool withAgent) => Workload.OnOneCore(() => workload.Start(release, withAgent));
        using Subject plain = Start(last, false),
            again = Start(last, false),
            attached = Start(last, false),
            ready = Start(prepared[^1], true),
            slow = Start(Variants.Unoptimized(last, workload.IsOwn), false),
            updated = Start(releases[0], false),
            readyAndUpdated = Start(prepared[0], true);

        // The same release again attaches the agent and changes nothing.
        ProteusCli.Require(attached.Id, last);
        Update(workload, updated, releases);
        Update(workload, readyAndUpdated, prepared);

        var times = Results.Interleave(
            [plain.Batch, again.Batch, attached.Batch, ready.Batch, slow.Batch, updated.Batch, readyAndUpdated.Batch],
            WarmUp,
            Rounds
        );
        var baseline = (times[0] + times[1]) / 2;
        Results.Row("Two plain processes (the noise)", workload.Name, times[1], times[0], "ms");
        Results.Row("Attached, before any update", workload.Name, times[2], baseline, "ms", 1.01);
        Results.Row("Prepared, before any update", workload.Name, times[3], baseline, "ms", 1.01);
        Results.Row("Unoptimized, as for Hot Reload", workload.Name, times[4], baseline, "ms");
        Results.Row($"Attached, after {releases.Length - 1} updates", workload.Name, times[5], baseline, "ms", 1.03);
        Results.Row($"Prepared, after {releases.Length - 1} updates", workload.Name, times[6], baseline, "ms", 1.03);
    }

    private static void Update(Workload workload, Subject subject, string[] releases)
    {
        Results.Interleave([subject.Batch], WarmUp, 1);
        foreach (var (version, release) in workload.Versions.Zip(releases).Skip(1))
        {
            ProteusCli.Require(subject.Id, release, ProteusCli.TransformersFor(workload.Package, version));
            subject.Batch();
        }
    }
}
