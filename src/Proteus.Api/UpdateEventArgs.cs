namespace Proteus;

/// <summary>Describes an update that has gone in.</summary>
/// <param name="release">The number of the release that the process now runs.</param>
public sealed class UpdateEventArgs(int release) : EventArgs
{
    /// <summary>The number of the release that the process now runs.</summary>
    public int Release { get; } = release;

    /// <summary>The longest time for which the update stopped every thread.</summary>
    public TimeSpan Pause { get; init; }

    /// <summary>How long it kept new work waiting, in the attempt that succeeded.</summary>
    public TimeSpan Hold { get; init; }
}
