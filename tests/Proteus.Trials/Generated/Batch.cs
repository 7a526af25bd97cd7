using Proteus.Trials.Generated.Writing;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Generated;

/// <summary>Pairs that share one process and one update.</summary>
internal sealed class Batch(IReadOnlyList<Pair> pairs)
{
    /// <summary>The state depends on a number from outside, so no initializer could make it again.</summary>
    private const string Store = "store 101";

    private const string Show = "show 1";

    /// <summary>Reads what the update left, changes it with the new code, and makes that code hot.</summary>
    private static readonly string[] AfterUpdate = [Show, "bump 1", "show 40", "bump 1"];

    private static readonly TimeSpan TieringDelay = TimeSpan.FromMilliseconds(200);

    private readonly string folder = Workspace.EmptyFolder(
        "generated",
        pairs.Count == 1 ? $"{pairs[0].Seed}" : $"{pairs[0].Seed}-{pairs[^1].Seed}"
    );

    public List<PairResult> Run()
    {
        var (old, next) = (Compile("old", pair => pair.OldSource), Compile("new", pair => pair.NewSource));
        var model = Model(next);
        using var target = new Target(Path.Combine(old, ReleaseCompiler.Assembly));
        Warm(target);
        var before = Sound(Ask(target, Store));

        var report = ProteusCli.Apply(target.Id, next, Path.Combine(folder, "apply.json"));
        try
        {
            var (expected, actual) = report.Succeeded ? (model, Ask(target, AfterUpdate)) : (before, Ask(target, Show));
            return [.. pairs.Select((pair, index) => Judge(pair, report, expected[index], actual[index]))];
        }
        catch (TrialException error)
        {
            return [.. pairs.Select(pair => new PairResult(pair, Verdict.Wrong, folder, [report.Summary, error.Message]))];
        }
    }

    public void Discard() => Directory.Delete(folder, recursive: true);

    private PairResult Judge(Pair pair, ApplyReport report, string[] expected, string[] actual)
    {
        var request = Enumerable.Range(0, expected.Length).FirstOrDefault(index => expected[index] != actual[index], -1);
        return request >= 0
            ? new(
                pair,
                Verdict.Wrong,
                folder,
                [
                    $"{report.Summary}, then at '{pair.Namespace} {AfterUpdate[request]}':",
                    .. Excerpts.Compare(expected[request], actual[request]),
                ]
            )
            : new(pair, report.Succeeded ? Verdict.Right : Verdict.Refused, folder, [report.Summary, .. report.Reasons]);
    }

    private string Compile(string release, Func<Pair, string> source) =>
        ReleaseCompiler.Compile(
            Directory.CreateDirectory(Path.Combine(folder, release)).FullName,
            [
                ("Program", ProgramWriter.WriteHost(pairs.Select(pair => pair.Namespace))),
                .. pairs.Select(pair => (pair.Namespace, source(pair))),
            ]
        );

    /// <summary>A fresh process of the new release, which builds the expected state directly.</summary>
    private string[][] Model(string release)
    {
        using var model = new Target(Path.Combine(release, ReleaseCompiler.Assembly));
        Sound(Ask(model, Store));
        return Sound(Ask(model, AfterUpdate));
    }

    private void Warm(Target target)
    {
        Ask(target, "store 1", "bump 1");
        for (var round = 0; round < 3; round++)
        {
            Thread.Sleep(TieringDelay);
            Ask(target, "show 40");
        }
    }

    private string[][] Ask(Target target, params string[] requests) =>
        [.. pairs.Select(pair => Array.ConvertAll(requests, request => target.Ask($"{pair.Namespace} {request}")))];

    /// <summary>A program that throws with no update in it is a fault of the generator.</summary>
    private string[][] Sound(string[][] answers) =>
        answers.SelectMany(each => each).FirstOrDefault(answer => answer.StartsWith("threw:", StringComparison.Ordinal)) is { } thrown
            ? throw new TrialException($"A generated program in {Workspace.Display(folder)} {thrown}")
            : answers;
}
