namespace Proteus;

/// <summary>The scope of a unit of work. See <see cref="Update.Transaction"/>.</summary>
public sealed class UpdateTransaction : IDisposable
{
    // The runtime reads this by name.
    private static int forbidding;

    private int forbids;

    private UpdateTransaction() { }

    internal static UpdateTransaction Shared { get; } = new();

    /// <summary>Ends the unit of work. A second call does nothing.</summary>
    public void Dispose()
    {
        if (forbids != 0 && Interlocked.Exchange(ref forbids, 0) != 0)
        {
            Interlocked.Decrement(ref forbidding);
        }
    }

    internal static UpdateTransaction Forbidding()
    {
        Interlocked.Increment(ref forbidding);
        return new UpdateTransaction { forbids = 1 };
    }
}
