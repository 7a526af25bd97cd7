using Proteus.Trials.Harness;

namespace Proteus.Trials.Histories;

/// <summary>
/// A driver's answer to one request. <see cref="Origin"/> describes the held object that gave it, as
/// that was when it was made: where two releases make different objects, their answers may differ.
/// </summary>
internal sealed record Answer(string Request, string Input, string Origin, string Text)
{
    public bool IsHeld => Request.StartsWith("held", StringComparison.Ordinal);
}

internal sealed record Mismatch(Answer Actual, Answer Expected);

/// <summary>What one process said to the fixed list of seeded requests.</summary>
internal sealed record Transcript(string Version, IReadOnlyList<Answer> Answers)
{
    private const int Seeds = 600;

    public static Transcript Take(Target driver) => new(
        driver.Ask("version"),
        [.. Enumerable.Range(0, Seeds).SelectMany(seed => new[] { Ask(driver, $"held {seed}"), Ask(driver, $"new {seed}") })]);

    public List<Mismatch> Mismatches(Transcript expected) =>
        [.. Answers.Zip(expected.Answers, (actual, wanted) => new Mismatch(actual, wanted))
            .Where(pair => pair.Actual.Origin == pair.Expected.Origin && pair.Actual.Text != pair.Expected.Text)];

    public int Incomparable(Transcript expected) =>
        Answers.Zip(expected.Answers).Count(pair => pair.First.Origin != pair.Second.Origin);

    public void Save(string file) =>
        File.WriteAllLines(file, Answers.Select(answer => $"{answer.Request}\t{answer.Input}\t{answer.Origin}\t{answer.Text}"));

    private static Answer Ask(Target driver, string request)
    {
        var line = driver.Ask(request);
        return line.Split('\t') is [var input, var origin, var text]
            ? new Answer(request, input, origin, text)
            : throw new TrialException($"The process answered '{request}' with: {line}");
    }
}
