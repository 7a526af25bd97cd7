using System.Runtime.InteropServices;

namespace Proteus.Runtime.Clr;

// The agent compiles this file too.

/// <summary>Tells whether an address can be read, since reading one that cannot would end the process.</summary>
internal static partial class Pages
{
    public const int Size = 4096;

    private const int SetSignalMask = 14;
    private const int InvalidArgument = 22;

    /// <summary>The kernel reads the eight bytes of a signal mask before it rejects the operation that is asked for.</summary>
    public static bool IsReadable(nint word) =>
        word >= Size && word % 8 == 0 && SystemCall(SetSignalMask, -1, word, 0, 8) < 0 && Marshal.GetLastPInvokeError() == InvalidArgument;

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    private static partial nint SystemCall(nint number, nint a, nint b, nint c, nint d);
}
