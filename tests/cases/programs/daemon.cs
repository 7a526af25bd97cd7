// Its signal does to the process what HABIT names, as a daemon or its sandbox would.
// before: 1 old
using System.Runtime.InteropServices;

static partial class Case
{
    static int asked;
    static bool isHolding;

    static partial void Signal()
    {
        switch (Environment.GetEnvironmentVariable("HABIT"))
        {
            case "close-streams":
                CloseStreams();
                break;
            case "forbid-memory-files":
                Forbid(319);
                break;
            case "forbid-sockets":
                Forbid(41);
                break;
            case "hold-collections" when isHolding:
                GC.EndNoGCRegion();
                break;
            case "hold-collections":
                isHolding = GC.TryStartNoGCRegion(16 << 20);
                break;
        }
    }

    // The console has its own copies. A native library goes on logging to the numbers that it knows.
    static void CloseStreams()
    {
        Console.Error.Flush();
        for (var stream = 0; stream < 3; stream++)
        {
            close(stream);
        }

        new Thread(Log) { IsBackground = true }.Start();
    }

    static void Log()
    {
        for (var line = "a line of the log\n"u8.ToArray(); ; Thread.Sleep(5))
        {
            write(1, line, line.Length);
            write(2, line, line.Length);
        }
    }

    // A seccomp filter for every thread, under which one system call fails with EPERM.
    static void Forbid(long call)
    {
        long[] rules = [0x20, 0x01000015 | (call << 32), 0x06 | (0x00050001L << 32), 0x06 | (0x7FFF0000L << 32)];
        long[] filter = [rules.Length, GCHandle.Alloc(rules, GCHandleType.Pinned).AddrOfPinnedObject()];
        if (prctl(38, 1, 0, 0, 0) != 0 || syscall(317, 1, 1, filter) != 0)
        {
            throw new InvalidOperationException("The kernel took no filter.");
        }
    }

#if V1
    public static string Probe() => $"{++asked} old";
#elif V2
    public static string Probe() => $"{++asked} new";
#else
    public static string Probe() => $"{++asked} newer";
#endif

    [DllImport("libc")]
    static extern int close(int descriptor);

    [DllImport("libc")]
    static extern nint write(int descriptor, byte[] bytes, nint count);

    [DllImport("libc")]
    static extern int prctl(int option, long a, long b, long c, long d);

    [DllImport("libc")]
    static extern long syscall(long number, long operation, long flags, long[] filter);
}
