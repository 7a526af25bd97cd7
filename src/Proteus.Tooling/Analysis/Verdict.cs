namespace Proteus.Tooling.Analysis;

/// <summary>What a safe instant is sought for.</summary>
internal enum Aim
{
    /// <summary>All work goes to the new release.</summary>
    Commit,

    /// <summary>The same, but a unit of work that would straddle the commit may finish on the old release.</summary>
    Overlap,

    /// <summary>Work under way stays on the old release, and new units may go to the new.</summary>
    BeginCanary,

    /// <summary>The units that sat out the commit go to the new release.</summary>
    Finish,

    /// <summary>What is left of a canary's work goes to the old release.</summary>
    Drop,
}

/// <summary>What one look at the process showed.</summary>
internal sealed class Verdict(Aim aim = Aim.Commit)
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

    /// <summary>The assemblies that have a frame on some stack.</summary>
    public HashSet<string> Running { get; } = [];

    /// <summary>Units of work that are in the way of the commit, and can sit it out on the old release.</summary>
    public HashSet<int> Staying { get; } = [];

    /// <summary>Adds a hazard, unless the aim or the side that its work is on makes it none.</summary>
    /// <param name="unit">The unit of work that it is part of; null if that is not known.</param>
    /// <param name="inLoop">The unit goes round a service loop, so its end is not worth waiting for.</param>
    /// <param name="isStale">The code runs its old form whatever its unit's side.</param>
    /// <returns>Whether it is in the way.</returns>
    public bool Add(Blocker blocker, UnitSight? unit = null, bool inLoop = false, bool isStale = false)
    {
        var matters = aim switch
        {
            Aim.BeginCanary => isStale || blocker.Kind is BlockerKind.Permanent or BlockerKind.LiveObject,
            Aim.Finish => unit is null or { Standing: Standing.Staying },
            Aim.Drop => unit is null or { Standing: Standing.New },
            _ => unit is null or { Standing: Standing.Old or Standing.Staying },
        };
        if (matters && aim == Aim.Overlap && unit is { IsOpen: true } && !inLoop && blocker.Kind != BlockerKind.Permanent)
        {
            Staying.Add(unit.Id);
            return false;
        }

        // Once the choice of release has been made, an object is no reason to wait. It is named.
        var isLate = aim is Aim.Finish or Aim.Drop && blocker.Kind == BlockerKind.LiveObject;
        Blockers.AddRange(
            !matters ? []
            : isLate ? [blocker with { Kind = BlockerKind.Leftover, Diagnostic = blocker.Diagnostic with { Problem = Problem.OldCodeStillRuns } }]
            : [blocker]
        );
        return matters;
    }
}
