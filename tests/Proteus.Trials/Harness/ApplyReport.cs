namespace Proteus.Trials.Harness;

internal sealed record ApplyDiagnostic(string? Code, string? Severity, string? Message, string? Member);

internal sealed record ApplyChange(string Kind);

/// <summary>The part of the output of <c>proteus apply --json</c> that the trials read.</summary>
internal sealed record ApplyReport(
    string Outcome,
    double? PauseMs,
    IReadOnlyList<ApplyDiagnostic>? Diagnostics,
    IReadOnlyList<ApplyChange>? Changes = null
)
{
    public bool Succeeded => Outcome is "applied" or "unchanged";

    public IEnumerable<ApplyDiagnostic> Errors =>
        (Diagnostics ?? []).Where(diagnostic => "error".Equals(diagnostic.Severity, StringComparison.OrdinalIgnoreCase));

    /// <summary>The outcome with its error codes, such as <c>refused PRO0101 PRO0107</c>.</summary>
    public string Summary => string.Join(' ', Errors.Select(error => error.Code).OfType<string>().Distinct().Order().Prepend(Outcome));

    public IEnumerable<string> Reasons => Errors.Take(3).Select(error => $"{error.Code} {error.Member}: {error.Message}");

    public string ChangeSummary =>
        string.Join(
            ", ",
            new[]
            {
                ("methods", "method |signature "),
                ("fields", "field |static |constant "),
                ("types added or removed", "type added|type removed"),
                ("types replaced", "type replaced"),
            }
                .Select(group =>
                    (
                        Name: group.Item1,
                        Count: (Changes ?? []).Count(change =>
                            group.Item2.Split('|').Any(kind => change.Kind.StartsWith(kind, StringComparison.Ordinal))
                        )
                    )
                )
                .Where(group => group.Count > 0)
                .Select(group => $"{group.Name}: {group.Count}")
        );

    public string Pause => Succeeded && PauseMs is { } pause ? $"{pause:0.0} ms" : "";

    /// <summary>The exit code that must come with this outcome.</summary>
    public int? ExitCode =>
        Outcome switch
        {
            "applied" or "unchanged" => 0,
            "refused" => 1,
            "invalid" => 2,
            "timedOut" => 3,
            "fault" => 4,
            _ => null,
        };

    /// <summary>How a table names this update, given whether the process then answered wrongly.</summary>
    public string Verdict(bool wrong, bool usedTransformers) =>
        (wrong, Succeeded) switch
        {
            (true, true) => "WRONG",
            (true, false) => $"WRONG after {Summary}",
            (false, true) => usedTransformers ? "applied with transformer" : "applied",
            (false, false) => Summary,
        };

    public static ApplyReport Fault(string message) => new("fault", null, [new(null, "error", message, "proteus")]);
}
