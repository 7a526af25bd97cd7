using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>The time for a batch of work in each variant of a workload, over that of the plain build of its last release.</summary>
internal static class Throughput
{
    private const int Rounds = 40;

    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(2);

    public static void Run(Workload workload)
    {
        var releases = Array.ConvertAll(workload.Versions, version => workload.Release(version));
        var prepared = Array.ConvertAll(releases, release => Variants.Prepared(release, workload.IsOwn));
        var last = releases[^1];
        var (slow, subjects) = (Variants.Unoptimized(last, workload.IsOwn), new List<Subject>());
        Subject Start(string release, bool withAgent)
        {
            subjects.Add(Workload.OnOneCore(() => workload.Start(release, withAgent)));
            return subjects[^1];
        }

        // The same release again attaches the agent and changes nothing.
        (string Measure, double? Most, Action Start)[] variants =
        [
            ("", null, () => Start(last, false)),
            ("More plain processes (the noise)", null, () => Start(last, false)),
            ("Attached, before any update", 1.01, () => ProteusCli.Require(Start(last, false).Id, last)),
            ("Prepared, before any update", 1.01, () => Start(prepared[^1], true)),
            ("Unoptimized, as for Hot Reload", null, () => Start(slow, false)),
            ($"Attached, after {releases.Length - 1} updates", 1.03, () => Update(workload, Start(releases[0], false), releases)),
            ($"Prepared, after {releases.Length - 1} updates", 1.03, () => Update(workload, Start(prepared[0], true), prepared)),
        ];
        try
        {
            variants.SelectMany(v => Enumerable.Repeat(v.Start, workload.Copies)).ToList().ForEach(start => start());
            var times = Results
                .Interleave(subjects.ConvertAll(s => s.Batch), WarmUp, Rounds)
                .Chunk(workload.Copies)
                .Select(copies => copies.Average())
                .ToList();
            foreach (var (variant, time) in variants.Zip(times).Skip(1))
            {
                Results.Row(variant.Measure, workload.Name, time, times[0], workload.Unit, variant.Most);
            }
        }
        finally
        {
            subjects.ForEach(s => s.Dispose());
        }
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
