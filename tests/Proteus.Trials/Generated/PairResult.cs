namespace Proteus.Trials.Generated;

internal enum Verdict
{
    Right,

    /// <summary>The update did not go in, for whatever reason, and the process was left as it was.</summary>
    Refused,
    Wrong,
}

/// <param name="Folder">Holds the releases <c>old</c> and <c>new</c> with their sources, and <c>apply.json</c>.</param>
internal sealed record PairResult(Pair Pair, Verdict Verdict, string Folder, IReadOnlyList<string> Reasons);
