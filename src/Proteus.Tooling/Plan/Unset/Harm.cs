using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>What code does with a field that nothing has set, the mildest first.</summary>
internal enum HarmKind
{
    /// <summary>It tests for null, and so expects that.</summary>
    Expects,

    /// <summary>It goes on with the value as if it had been set.</summary>
    Uses,

    /// <summary>It throws.</summary>
    Fails,
}

internal sealed record Harm(HarmKind Kind, Spot Spot)
{
    public static Harm? Worse(Harm? first, Harm? second) =>
        first == null || (second != null && second.Kind > first.Kind) ? second : first;
}
