namespace Proteus.Tooling.Updates;

/// <param name="Timeout">How long to seek a safe instant, and how long initializers and transformers may run.</param>
/// <param name="MaxHoldMs">The longest that one attempt holds new work while the rest drains.</param>
/// <param name="DryRun">Take every step up to the point of no return.</param>
/// <param name="Transformers">C# files.</param>
internal sealed record ApplyOptions(TimeSpan Timeout, int MaxHoldMs, bool DryRun, IReadOnlyList<string> Transformers, bool VerifyState = false, bool Discard = false);
