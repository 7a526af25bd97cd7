namespace Proteus.Canaries;

/// <summary>One of the two releases that a process runs during a canary.</summary>
public enum Side
{
    /// <summary>The release that the process is on.</summary>
    Old,

    /// <summary>The release that is being tried.</summary>
    New,
}

/// <summary>
/// Chooses the release for a unit of work, once, when the unit first reaches changed code. It runs on the old
/// release. If it throws, the old release serves, and <c>proteus status</c> shows the failure.
/// </summary>
/// <param name="sender">The environment at that call.</param>
/// <param name="receiver">The object that the unit is addressed to; null if there is none.</param>
/// <returns>The choice. To delegate it, return what another lookup does.</returns>
public delegate Side Lookup(CallEnvironment sender, object? receiver);
