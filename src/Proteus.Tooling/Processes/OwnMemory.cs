namespace Proteus.Tooling.Processes;

/// <summary>
/// Keeps this command from using up a memory limit that it shares with the process, as it does inside the process's
/// container. The kernel would kill the larger of the two.
/// </summary>
internal static class OwnMemory
{
    private const long Plenty = 4096 * Need.Megabyte;

    /// <summary>For the code that this command compiles, and its threads.</summary>
    private const long OutsideHeap = 48 * Need.Megabyte;
    private const long LeastHeap = 16 * Need.Megabyte;

    /// <summary>Leaves the process what it needs of the shared memory.</summary>
    public static void Confine(int processId, long spare, Need need)
    {
        if (spare > Plenty)
        {
            return;
        }

        var growth = spare - need.Memory - OutsideHeap;
        if (growth < LeastHeap)
        {
            throw new ProteusException(
                Problem.NearLimit,
                $"Process {processId} is near its cgroup's limit on memory, which holds for this command too: "
                    + $"{spare / Need.Megabyte} MB are left, and the two need {(spare - growth + LeastHeap) / Need.Megabyte} MB."
            );
        }

        try
        {
            File.WriteAllText("/proc/self/oom_score_adj", "1000");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // It only chooses the victim if the limit on the heap is not enough.
        }

        var info = GC.GetGCMemoryInfo();
        var limit = Math.Max(info.TotalCommittedBytes, GC.GetTotalMemory(forceFullCollection: false)) + growth;
        if (limit < info.TotalAvailableMemoryBytes)
        {
            AppContext.SetData("GCHeapHardLimit", (ulong)limit);
            GC.RefreshMemoryLimit();
        }
    }
}
