namespace Proteus.Tooling.Analysis;

internal enum BlockerKind
{
    /// <summary>Work under way, which a hold can drain.</summary>
    Passing,

    /// <summary>A frame that will finish in its old body, consistently. Worth a short wait, and then a warning.</summary>
    OldFrame,

    /// <summary>An object that keeps code of the other release within reach, found when it is too late to refuse. A warning.</summary>
    Leftover,

    /// <summary>An object on the heap, which may be garbage.</summary>
    LiveObject,

    /// <summary>It will never end.</summary>
    Permanent,
}

/// <summary>Something that stands in an update's way now.</summary>
/// <param name="Thread">The thread that it is on; 0 for the heap.</param>
internal sealed record Blocker(BlockerKind Kind, Diagnostic Diagnostic, int Thread = 0);

/// <summary>A running function whose machine code may hold the old form of a changed method.</summary>
/// <param name="Calls">Those still ahead of it that could have been inlined; null for any. Each position has one such list.</param>
internal sealed record Suspect(long Function, IReadOnlyList<Instruction>? Calls);
