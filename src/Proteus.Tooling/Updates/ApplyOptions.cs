namespace Proteus.Tooling.Updates;

/// <param name="Timeout">How long to seek a safe instant. An initializer or transformer may take a sixth of it.</param>
/// <param name="MaxHoldMs">The longest that one attempt holds new work while the rest drains.</param>
/// <param name="DryRun">Take every step up to the point of no return.</param>
/// <param name="Transformers">C# files.</param>
/// <param name="AtPointsOnly">Commit only when every thread is idle or at an update point.</param>
/// <param name="MaxPauseMs">Refuse if searching the heap would stop the program for longer. 0 for no limit.</param>
internal sealed record ApplyOptions(
    TimeSpan Timeout,
    int MaxHoldMs,
    bool DryRun,
    IReadOnlyList<string> Transformers,
    bool VerifyState = false,
    bool Discard = false,
    bool AtPointsOnly = false,
    double MaxPauseMs = 0
)
{
    private const int LeastInitializerMs = 2000;

    /// <summary>The assemblies and namespaces that the update may touch; empty for any.</summary>
    public IReadOnlyList<string> Only { get; init; } = [];

    /// <summary>The codes of the check that do not stop the update.</summary>
    public IReadOnlySet<Problem> Accepted { get; init; } = new HashSet<Problem>();

    /// <summary>Who gets the release, if not everyone.</summary>
    public Canaries.Audience? Canary { get; init; }

    /// <summary>Work under way may finish on the old release after the commit, where the releases can share the state.</summary>
    public bool Overlaps { get; init; } = true;

    /// <summary>Of the patch file that the release came from.</summary>
    public Shipping.PatchManifest? Patch { get; init; }

    /// <summary>How the history names the release, if not by its folder.</summary>
    public string? Source { get; init; }

    /// <summary>Called once the release is known to be the one wanted, before the process changes.</summary>
    public Action<Releases.Release>? BeforeChange { get; init; }

    /// <summary>Called with the patch armed. The search for a safe instant begins when it returns.</summary>
    public Action? BeforeCommit { get; init; }

    /// <summary>For tests that break the protocol at each of its steps.</summary>
    public Action<Message>? AfterSending { get; init; }

    /// <summary>No command turns this off. A test does, to show that the check is what keeps releases apart.</summary>
    public bool ChecksTiming { get; init; } = true;

    public CommitUpdate Commit(Analysis.Verdict verdict) =>
        new((int)Math.Max(Timeout.TotalMilliseconds / 6, LeastInitializerMs), DryRun, VerifyState, [.. verdict.Staying], null);
}
