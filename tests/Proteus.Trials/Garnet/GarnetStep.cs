using Proteus.Trials.Harness;

namespace Proteus.Trials.Garnet;

/// <summary>What one update did to the server and its clients.</summary>
internal sealed record GarnetStep(ApplyReport Report, bool UsedTransformers)
{
    public int ConnectionsKept { get; init; }

    public int KeysKept { get; init; }

    /// <summary>The benchmark's increments from just before the update until just after it.</summary>
    public long Requests { get; init; }

    public TimeSpan SlowestReply { get; init; }

    public IReadOnlyList<string> Faults { get; init; } = [];

    public bool Passed => Report.Succeeded && Faults.Count == 0;

    public string Verdict => Report.Verdict(wrong: Faults.Count > 0, UsedTransformers);
}
