using System.Runtime.CompilerServices;

namespace Proteus;

/// <summary>
/// Tells Proteus where updates may happen and what must run on one release. The markers do next to nothing
/// at run time: Proteus finds their calls in the code, and hooks them only while an update is pending.
/// </summary>
public static class Update
{
    private static int release = 1;

    /// <summary>Raised on a thread of its own after each update. The new release is already running.</summary>
    public static event EventHandler<UpdateEventArgs>? Applied;

    /// <summary>Raised with the words for it when a transformer throws at an object's first use.</summary>
    internal static event Action<string>? TransformerFailed;

    /// <summary>1 for the release that the process started on, and one more for each update.</summary>
    public static int Release => Volatile.Read(ref release);

    /// <summary>Marks a place for an update. A loop around it is a service loop, and in a prepared program can take a new body.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Point() { }

    /// <summary>
    /// Begins a unit of work, which appears to run wholly on one release, across its awaits. An update may
    /// go in midway if the work has run none of the changed code yet, or will run no more of it.
    /// </summary>
    /// <returns>The scope to dispose, with <c>using</c>, where the unit ends.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static UpdateTransaction Transaction() => UpdateTransaction.Begin(null);

    /// <summary>Begins a unit of work that is addressed to an object, whose <see cref="Canaries.Lookup"/> chooses its release during a canary.</summary>
    /// <param name="receiver">The object.</param>
    /// <returns>The scope to dispose, with <c>using</c>, where the unit ends.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static UpdateTransaction Transaction(object receiver) =>
        UpdateTransaction.Begin(receiver ?? throw new ArgumentNullException(nameof(receiver)));

    /// <summary>Begins a transaction inside which no update goes in, whatever it changes.</summary>
    /// <returns>The scope to dispose where the unit ends.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static UpdateTransaction Forbid() => UpdateTransaction.Forbidding();

    // The runtime calls these by name.
    private static void SetRelease(int number) => Volatile.Write(ref release, number);

    private static void ReportFailure(string text) => TransformerFailed?.Invoke(text);

    private static void Announce(double pauseMs, double holdMs)
    {
        var failures = new List<Exception>();
        foreach (var handler in Delegate.EnumerateInvocationList(Applied))
        {
            try
            {
                handler(null, new UpdateEventArgs(Release) { Pause = TimeSpan.FromMilliseconds(pauseMs), Hold = TimeSpan.FromMilliseconds(holdMs) });
            }
            catch (Exception e)
            {
                failures.Add(e);
            }
        }

        if (failures.Count > 0)
        {
            throw new AggregateException(failures);
        }
    }
}
