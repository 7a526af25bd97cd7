using Proteus.Trials.Harness;

namespace Proteus.Trials.Histories;

/// <summary>Takes a warmed driver through a package's releases, comparing it with fresh starts.</summary>
internal sealed class HistoryWalk(PackageHistory history)
{
    private const int WarmingRounds = 3;

    /// <summary>Longer than the runtime waits before it counts calls and recompiles hot methods.</summary>
    private static readonly TimeSpan TieringDelay = TimeSpan.FromMilliseconds(200);

    private readonly Dictionary<string, Transcript> freshStarts = [];

    public IEnumerable<StepResult> StepByStep()
    {
        foreach (var (from, to) in history.Steps)
        {
            using var driver = StartWarm(from);
            yield return Step(driver, from, to, "step");
        }
    }

    /// <summary>One process takes every step. After a step that fails, another starts on that step's release.</summary>
    public IEnumerable<StepResult> AsOneChain()
    {
        Target? driver = null;
        var start = "";
        try
        {
            foreach (var (from, to) in history.Steps)
            {
                if (driver is null)
                {
                    (driver, start) = (StartWarm(from), from);
                }

                var result = Step(driver, from, to, $"chain from {start}");
                if (!result.Passed)
                {
                    driver.Dispose();
                    driver = null;
                }

                yield return result;
            }
        }
        finally
        {
            driver?.Dispose();
        }
    }

    private StepResult Step(Target driver, string from, string to, string mode)
    {
        var distinguishing = FreshStart(from).Mismatches(FreshStart(to)).Count;
        var file = Path.Combine(Workspace.Folder("reports", history.Package), $"{mode.Split(' ')[0]}-{from}-{to}.json");
        var (report, usedTransformers) = ProteusCli.ApplyPublished(driver.Id, history.Package, to, Release(to), file);
        var result = new StepResult($"{history.Package} {from} → {to}", mode, report, usedTransformers, file, distinguishing);

        // An update that did not go in must leave the process on the old release.
        var expected = FreshStart(report.Succeeded ? to : from);
        try
        {
            var actual = Exercise(driver, expected);
            actual.Save(Path.ChangeExtension(file, ".tsv"));
            return result with
            {
                Mismatches = actual.Mismatches(expected),
                Compared = actual.Answers.Count - actual.Incomparable(expected),
                Failure = actual.Version == expected.Version ? null : $"The driver is on {actual.Version}, not {expected.Version}.",
            };
        }
        catch (TrialException error)
        {
            return result with { Failure = error.Message };
        }
    }

    /// <summary>Asks until the code is hot, and returns the first transcript with a mismatch, or else the last.</summary>
    private static Transcript Exercise(Target driver, Transcript expected)
    {
        var actual = Transcript.Take(driver);
        for (var round = 1; round < WarmingRounds && actual.Mismatches(expected).Count == 0; round++)
        {
            Thread.Sleep(TieringDelay);
            actual = Transcript.Take(driver);
        }

        return actual;
    }

    private Target StartWarm(string version)
    {
        var expected = FreshStart(version);
        var driver = Start(version);
        try
        {
            return Exercise(driver, expected).Mismatches(expected) is [var first, ..]
                ? throw new TrialException(
                    $"The driver of {history.Package} {version} does not repeat itself at '{first.Actual.Request}':\n{first.Expected.Text}\n{first.Actual.Text}"
                )
                : driver;
        }
        catch
        {
            driver.Dispose();
            throw;
        }
    }

    private Transcript FreshStart(string version)
    {
        if (!freshStarts.TryGetValue(version, out var transcript))
        {
            using var driver = Start(version);
            freshStarts[version] = transcript = Transcript.Take(driver);
            transcript.Save(Path.Combine(Workspace.Folder("reports", history.Package), $"fresh-{version}.tsv"));
        }

        return transcript;
    }

    private Target Start(string version) => new(Path.Combine(Release(version), DriverRelease.Assembly));

    private string Release(string version) => DriverRelease.Publish(history.Package, version);
}
