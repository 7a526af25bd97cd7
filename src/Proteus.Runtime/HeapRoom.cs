using System.Runtime;

namespace Proteus.Runtime;

/// <summary>
/// What is left under the collector's hard limit. The runtime shares the heap with the program, so if it took the
/// last of it, the program's own next allocation would fail.
/// </summary>
internal static class HeapRoom
{
    /// <exception cref="UpdateException">Even after a collection, the heap has no room for so many more bytes.</exception>
    public static void Require(long bytes)
    {
        if (Spare() >= bytes || !HasHardLimit())
        {
            return;
        }

        // Garbage may be in the way, which the next allocations would collect too.
        if (GCSettings.LatencyMode != GCLatencyMode.NoGCRegion)
        {
            GC.Collect();
        }

        var spare = Spare();
        if (spare < bytes)
        {
            var limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
            throw new UpdateException(
                FailureKind.NearLimit,
                $"the managed heap has {Math.Max(spare, 0) >> 20} MB left under its hard limit (GCHeapHardLimit) of "
                    + $"{limit >> 20} MB, and the update needs {((bytes - 1) >> 20) + 1} MB"
            );
        }
    }

    private static bool HasHardLimit() => GC.GetConfigurationVariables().GetValueOrDefault("GCHeapHardLimit") is > 0L;

    /// <summary>The limit covers the collector's own tables too, which take about a fiftieth.</summary>
    private static long Spare()
    {
        var limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return limit - (limit / 50) - GC.GetTotalMemory(forceFullCollection: false);
    }
}
