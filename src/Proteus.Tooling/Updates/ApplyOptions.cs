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
    /// <summary>Called with the patch armed. The search for a safe instant begins when it returns.</summary>
    public Action? BeforeCommit { get; init; }

    /// <summary>For tests that break the protocol at each of its steps.</summary>
    public Action<Message>? AfterSending { get; init; }

    /// <summary>No command turns this off. A test does, to show that the check is what keeps releases apart.</summary>
    public bool ChecksTiming { get; init; } = true;
}
