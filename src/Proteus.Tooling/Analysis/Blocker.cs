namespace Proteus.Tooling.Analysis;

internal enum BlockerKind
{
    /// <summary>Work under way, which a hold can drain.</summary>
    Passing,

    /// <summary>A frame that will finish in its old body, consistently. Worth a short wait, and then a warning.</summary>
    OldFrame,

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

/// <summary>What one look at the process showed.</summary>
internal sealed class Verdict
{
    public List<Blocker> Blockers { get; } = [];

    /// <summary>Waiting threads that are safe where they are.</summary>
    public List<int> Keep { get; } = [];

    /// <summary>Waiting threads that must go on to the end of their unit of work.</summary>
    public List<int> Release { get; } = [];

    /// <summary>Where holding new work would let the conflicting units drain.</summary>
    public HashSet<MethodDefinition> UnitStarts { get; } = [];

    /// <summary>Functions that block only if they have inlined changed code.</summary>
    public HashSet<Suspect> Suspects { get; } = [];

    /// <summary>Old code that may go on running, with the words for it.</summary>
    public Dictionary<MethodDefinition, string> Survivors { get; } = [];

    public bool HasSuspendedWork { get; set; }

    /// <summary>New HTTP requests must wait while those under way finish.</summary>
    public bool HoldsRequests { get; set; }
}
