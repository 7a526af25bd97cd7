namespace Proteus.Tooling.Processes;

/// <summary>What a step takes from a process at its peak. Sizes are in bytes.</summary>
/// <param name="Purpose">Names the step in a refusal.</param>
/// <param name="Reserved">Address space that is not backed by memory.</param>
/// <param name="Arenas">How many of the threads make the C library reserve an arena for their allocations.</param>
/// <param name="FileSize">Of the largest file that it writes in memory.</param>
internal sealed record Need(
    string Purpose,
    int Threads,
    int Arenas,
    long Reserved,
    long Memory,
    int Descriptors,
    int Mappings,
    long FileSize
)
{
    public const long Megabyte = 1 << 20;

    /// <summary>
    /// The threads are the session's, the one that converts state, and the two that the CLR may start for tiering and
    /// for a background collection. The descriptors are for the assemblies that the runtime loads as it goes.
    /// </summary>
    public static Need Update { get; } = new("an update", 4, 2, 32 * Megabyte, 12 * Megabyte, 16, 150, 0);

    /// <summary>
    /// With the first update. The agent adds its heap's range and four threads: its finalizer, its worker, the
    /// listener and the CLR's own for profilers.
    /// </summary>
    public static Need Attach { get; } = new("attaching", 8, 6, 296 * Megabyte, 20 * Megabyte, 32, 300, 0);

    /// <summary>The listener can answer on its own thread, but not without a descriptor for the connection.</summary>
    public static Need Answer { get; } = new("an answer", 0, 0, 0, 0, 1, 0, 0);

    /// <summary>What is still to come once the session has its thread, for a request with so many bytes.</summary>
    public static Need Of(Message request, long bytes)
    {
        var need = Update with { Threads = Update.Threads - 1, Arenas = 1, Descriptors = 12 };
        switch (request)
        {
            case LoadAssemblies load:
                // The CLR keeps two descriptors for each.
                return need with { Descriptors = need.Descriptors + (2 * load.Expected.Length) };
            case Arm arm:
                var libraries = arm.Patch.NativeLibraries;
                return need with
                {
                    Memory = need.Memory + HeapFor(bytes),
                    Descriptors = need.Descriptors + libraries.Length + (arm.HostAdapter.Length > 0 ? 16 : 0),
                    FileSize = libraries.Length == 0 ? 0 : libraries.Max(l => l.Image.Length),
                };
            default:
                return need;
        }
    }

    /// <summary>A message is held as it arrives, as it is decoded, and as it is loaded.</summary>
    public static long HeapFor(long messageBytes) => (3 * Megabyte) + (4 * messageBytes);
}
