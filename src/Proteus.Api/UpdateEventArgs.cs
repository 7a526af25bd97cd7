namespace Proteus;

/// <summary>Describes an update that has gone in.</summary>
/// <param name="release">The number of the release that the process now runs.</param>
public sealed class UpdateEventArgs(int release) : EventArgs
{
    /// <summary>The number of the release that the process now runs.</summary>
    public int Release { get; } = release;
}
