using System.CommandLine;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Generated;

internal static class GeneratedCommand
{
    public static Command Create()
    {
        var pairs = Options.Count("--pairs", "How many pairs of programs", 1000);
        var seed = Options.Count("--seed", "The first pair's seed; the others follow it", 1);
        var batch = Options.Count("--batch", "How many pairs share one process and one update", 20);
        var command = new Command("generated", "Update randomly edited programs and compare them with a model.") { pairs, seed, batch };
        command.SetAction(given => Run(given.GetValue(seed), given.GetValue(pairs), given.GetValue(batch)));
        return command;
    }

    private static int Run(int firstSeed, int count, int batchSize)
    {
        if (firstSeed > int.MaxValue - count)
        {
            throw new TrialException($"--seed and --pairs must add up to at most {int.MaxValue}.");
        }

        var tally = new Tally();
        foreach (var pairs in Enumerable.Range(firstSeed, count).Select(Pair.Generate).Chunk(batchSize))
        {
            var together = RunBatch(pairs);
            var alone = together.ConvertAll(result => result.Verdict == Verdict.Right || pairs.Length == 1 ? result : RunBatch([result.Pair])[0]);

            // A refusal or a crash fails a whole batch, and the pairs that also fail alone explain it.
            // With no such pair, the fault lies in the combination, and must not be lost.
            var worst = together.Max(result => result.Verdict);
            var unexplained = alone.TrueForAll(result => result.Verdict < worst);
            foreach (var (inBatch, single) in together.Zip(alone))
            {
                var blameBatch = unexplained && inBatch.Verdict == worst;
                tally.Add(blameBatch ? inBatch : single, blameBatch ? pairs : [single.Pair]);
            }

            Console.Error.WriteLine($"{tally.Count} of {count} pairs");
        }

        return tally.End() ? 0 : 1;
    }

    /// <summary>Keeps a batch's files only if something in it failed.</summary>
    private static List<PairResult> RunBatch(Pair[] pairs)
    {
        var batch = new Batch(pairs);
        var results = batch.Run();
        if (results.TrueForAll(result => result.Verdict == Verdict.Right))
        {
            batch.Discard();
        }

        return results;
    }
}
