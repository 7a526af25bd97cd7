namespace Proteus.Tests.Harness;

/// <summary>One command that a case runs against its process, and what must come of it.</summary>
/// <param name="Release">The release to apply, or null to revert.</param>
/// <param name="Refused">Whether the command must refuse.</param>
/// <param name="Answer">What the probe answers afterwards.</param>
internal sealed record Step(int? Release, bool Refused, string Answer)
{
    public string? Transformers { get; init; }

    public IReadOnlyList<string> Flags { get; init; } = [];

    /// <summary>Texts that the command's output must contain.</summary>
    public IReadOnlyList<string> Says { get; init; } = [];

    /// <summary>Texts that it must not contain.</summary>
    public IReadOnlyList<string> Never { get; init; } = [];

    /// <summary>How many heap scans the command must report, where that matters.</summary>
    public string? HeapScans { get; init; }
}
