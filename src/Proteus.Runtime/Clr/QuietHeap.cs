using System.Runtime;

namespace Proteus.Runtime.Clr;

/// <summary>
/// Keeps background collections away while the heap is scanned. During one, dead objects can point at
/// memory that has been swept, and a handle would bring them back to life.
/// </summary>
internal sealed class QuietHeap : IDisposable
{
    private const int LongestFinalizingMs = 500;

    private GCLatencyMode? original;

    private static long LastFullCollection =>
        Math.Max(GC.GetGCMemoryInfo(GCKind.Background).Index, GC.GetGCMemoryInfo(GCKind.FullBlocking).Index);

    public void Ensure()
    {
        if (original == null)
        {
            Collect();
        }
    }

    /// <summary>Runs or joins one full collection, in the background where the program allows that.</summary>
    public void Collect()
    {
        var mode = original ?? GCSettings.LatencyMode;
        if (mode == GCLatencyMode.NoGCRegion)
        {
            throw new UpdateException(
                FailureKind.StateDoesNotConvert,
                "the program has forbidden garbage collection for now, and the update needs to scan the heap"
            );
        }

        // With no background collections this one stops the program, for about as long as the last of its kind did.
        if (
            mode == GCLatencyMode.Batch
            && Snapshot.LimitMs > 0
            && GC.GetGCMemoryInfo(GCKind.FullBlocking).PauseDurations[0].TotalMilliseconds > Snapshot.LimitMs
        )
        {
            throw Snapshot.TooLong("collect the whole heap first");
        }

        original = GCSettings.LatencyMode = mode;
        var before = LastFullCollection;
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: false);
        GCSettings.LatencyMode = GCLatencyMode.Batch;
        for (var waited = 0; LastFullCollection == before; waited++)
        {
            Thread.Sleep(1);
            if (waited == 30_000)
            {
                GC.Collect();
            }
        }
    }

    /// <summary>A dead object outlasts the collection that finds it until its finalizer has run, and another has come.</summary>
    public void DropFinalized()
    {
        // A finalizer may never return, so the wait is left to a thread that can be left behind.
        var waiter = new Thread(GC.WaitForPendingFinalizers) { IsBackground = true, Name = "proteus-wait" };
        waiter.UnsafeStart();
        waiter.Join(LongestFinalizingMs);
        Collect();
    }

    public void Dispose()
    {
        if (original is { } mode && GCSettings.LatencyMode == GCLatencyMode.Batch)
        {
            GCSettings.LatencyMode = mode;
        }

        original = null;
    }
}
