using System.Runtime;
using System.Runtime.CompilerServices;

namespace Proteus.Runtime;

/// <summary>
/// What is left under the collector's hard limit. The runtime shares the heap with the program, so if it took the
/// last of it, the program's own next allocation would fail.
/// </summary>
internal static class HeapRoom
{
    /// <summary>For the program's threads, which go on allocating while objects are copied.</summary>
    private const long ProgramsShare = 4 << 20;
    private const long BytesBetweenLooks = 256 << 10;
    private const long ListBytesPerEntry = 96;

    /// <summary>The tables that list the copies grow by doubling, so each object so far may take this much more at any moment.</summary>
    private const long TableBytesPerObject = 256;

    [ThreadStatic]
    private static long nextLook;

    /// <summary>A commit has a thread of its own.</summary>
    [ThreadStatic]
    private static long copied;

    /// <summary>Comes before the objects and references that a search of the heap has found are listed.</summary>
    /// <exception cref="UpdateException">The lists would leave the program too little.</exception>
    public static void BeforeListing(long entries)
    {
        var bytes = entries * ListBytesPerEntry;
        if (bytes > BytesBetweenLooks)
        {
            Require(bytes + ProgramsShare);
        }
    }

    /// <summary>Comes before each object that an update copies. It looks at the heap only now and then.</summary>
    /// <exception cref="UpdateException">The copies would leave the program too little.</exception>
    public static void BeforeCopying(object value)
    {
        copied++;

        // An array gets a draft and a new form.
        var upcoming = value is Array array ? 2 * BytesOf(array) : 0;
        var allocated = GC.GetAllocatedBytesForCurrentThread();
        if (allocated + upcoming < nextLook)
        {
            return;
        }

        nextLook = allocated + BytesBetweenLooks;
        upcoming += copied * TableBytesPerObject;
        if (Spare() < upcoming + ProgramsShare)
        {
            // Asking for more than that keeps the collections apart.
            Require(upcoming + (2 * ProgramsShare));
        }
    }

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
                    + $"{limit >> 20} MB, and the update needs at least {((bytes - 1) >> 20) + 1} MB"
            );
        }
    }

    private static long BytesOf(Array array)
    {
        var element = array.GetType().GetElementType()!;
        return array.LongLength * (element.IsValueType ? RuntimeHelpers.SizeOf(element.TypeHandle) : nint.Size);
    }

    private static bool HasHardLimit() => GC.GetConfigurationVariables().GetValueOrDefault("GCHeapHardLimit") is > 0L;

    /// <summary>The limit covers the collector's own tables too, which take about a fiftieth.</summary>
    private static long Spare()
    {
        var limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return limit - (limit / 50) - GC.GetTotalMemory(forceFullCollection: false);
    }
}
