using System.Text;
using Microsoft.Win32.SafeHandles;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Channel;

/// <summary>
/// What a peer must know to use the channel. It lies in a file in memory that only <c>/proc/PID/fd</c> leads to. Linux
/// guards that folder as it guards <c>/proc/PID/root</c>, so whoever can read the secret can reach the diagnostics
/// socket too. Unlike that socket, the file outlives a cleaning of the temporary folder.
/// </summary>
internal sealed class ChannelSecret
{
    private const string FileName = "proteus-secret";
    private const int CloseOnExec = 1;

    private readonly byte[] value;

    private ChannelSecret(byte[] value) => this.value = value;

    /// <exception cref="IOException">The process is out of descriptors.</exception>
    public static ChannelSecret Create()
    {
        // These come from the kernel's generator, without loading the cryptography libraries into the process.
        var value = Encoding.ASCII.GetBytes($"{Guid.NewGuid():N}{Guid.NewGuid():N}");
        var descriptor = Libc.CreateMemoryFile(FileName, CloseOnExec);
        if (descriptor < 0)
        {
            throw new IOException(System.Runtime.InteropServices.Marshal.GetLastPInvokeErrorMessage());
        }

        var file = new SafeFileHandle(descriptor, ownsHandle: true);
        try
        {
            RandomAccess.Write(file, value, 0);
            var secret = new ChannelSecret(value);

            // The descriptor stays open for the life of the process.
            file.SetHandleAsInvalid();
            return secret;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>The secret of another process; null if it has none that this one may read.</summary>
    public static byte[]? Read(int processId)
    {
        try
        {
            foreach (var path in Directory.EnumerateFileSystemEntries($"/proc/{processId}/fd"))
            {
                if (new FileInfo(path).LinkTarget == $"/memfd:{FileName} (deleted)")
                {
                    return File.ReadAllBytes(path);
                }
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The process has ended, or is closed to this user.
        }

        return null;
    }

    /// <summary>Takes the same time wherever the two differ.</summary>
    public bool Matches(byte[]? guess)
    {
        if (guess?.Length != value.Length)
        {
            return false;
        }

        var difference = 0;
        for (var i = 0; i < value.Length; i++)
        {
            difference |= guess[i] ^ value[i];
        }

        return difference == 0;
    }
}
