using System.Runtime.InteropServices;

namespace Proteus.Agent;

/// <summary>Counts the process's free file descriptors without taking any.</summary>
internal static unsafe partial class Descriptors
{
    private const int OpenFiles = 7;
    private const int GetFlags = 1;

    public static bool AreFree(int count)
    {
        var limits = stackalloc ulong[2];
        if (GetLimit(OpenFiles, limits) != 0)
        {
            return true;
        }

        // The lowest are given out first.
        for (var descriptor = (int)Math.Min(limits[0], int.MaxValue) - 1; descriptor >= 0 && count > 0; descriptor--)
        {
            if (Control(descriptor, GetFlags) < 0)
            {
                count--;
            }
        }

        return count == 0;
    }

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    private static partial int GetLimit(int resource, ulong* limits);

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command);
}
