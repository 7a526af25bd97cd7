namespace Proteus;

/// <summary>The scope of a unit of work. See <see cref="Update.Transaction()"/>.</summary>
public sealed class UpdateTransaction : IDisposable
{
    // The runtime reads this by name.
    private static int forbidding;

    private static readonly UpdateTransaction Shared = new();

    private int forbids;
    private Action? endUnit;

    private UpdateTransaction() { }

    /// <summary>Ends the unit of work. A second call does nothing.</summary>
    public void Dispose()
    {
        if (forbids != 0 && Interlocked.Exchange(ref forbids, 0) != 0)
        {
            Interlocked.Decrement(ref forbidding);
        }

        if (endUnit != null)
        {
            Interlocked.Exchange(ref endUnit, null)?.Invoke();
        }
    }

    internal static UpdateTransaction Begin(object? receiver) => RuntimeLink.BeginUnit(receiver) is { } end ? new() { endUnit = end } : Shared;

    internal static UpdateTransaction Forbidding()
    {
        Interlocked.Increment(ref forbidding);
        return new UpdateTransaction { forbids = 1, endUnit = RuntimeLink.BeginUnit(null) };
    }
}
