using Proteus.Trials.Harness;

namespace Proteus.Trials.Histories;

/// <summary>One update of a driver, and how its answers then compared with a fresh start's.</summary>
internal sealed record StepResult(string Name, string Mode, ApplyReport Report, bool UsedTransformers, string ReportFile, int Distinguishing)
{
    public IReadOnlyList<Mismatch> Mismatches { get; init; } = [];

    public int Compared { get; init; }

    /// <summary>Set when the process died, hung, or ran a release other than the one reported.</summary>
    public string? Failure { get; init; }

    public bool IsWrong => Failure is not null || Mismatches.Count > 0;

    public bool Passed => Report.Succeeded && !IsWrong;

    public string Verdict => Report.Verdict(IsWrong, UsedTransformers);
}
