using System.ComponentModel;

namespace Proteus;

/// <summary>Counts the calls suspended at each await of a prepared program, so that an update need not search the heap for them.</summary>
/// <remarks>Only code that the update compiler wrote calls this.</remarks>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Suspensions
{
    /// <summary>The number of counters. Awaits that share one only make an update more careful.</summary>
    public const int Count = 1 << 14;

    // Two totals that only grow, so that the runtime can bound a count over a span of time. It reads them by name.
    private static readonly long[] Entered = new long[Count];
    private static readonly long[] Left = new long[Count];

    /// <summary>Called as a call suspends.</summary>
    /// <param name="counter">The await's counter.</param>
    public static void Enter(int counter) => Interlocked.Increment(ref Entered[counter]);

    /// <summary>Called as it resumes.</summary>
    /// <param name="counter">The await's counter.</param>
    public static void Leave(int counter) => Interlocked.Increment(ref Left[counter]);
}
