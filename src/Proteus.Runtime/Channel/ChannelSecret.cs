using System.Text;
using Microsoft.Win32.SafeHandles;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Channel;

/// <summary>
/// What a peer must know to use the channel. It lies in a file without a path, which only <c>/proc/PID/fd</c> leads to. Linux
/// guards that folder as it guards <c>/proc/PID/root</c>, so whoever can read the secret can reach the diagnostics
/// socket too. Unlike that socket, the file outlives a cleaning of the temporary folder.
/// </summary>
internal sealed class ChannelSecret
{
    private const string FileName = "proteus-secret";
    private const string Deleted = " (deleted)";
    private const int Length = 64;
    private const int CloseOnExec = 1;
    private const int FileSizeLimit = 1;

    private readonly byte[] value;

    private ChannelSecret(byte[] value) => this.value = value;

    /// <exception cref="IOException">The process is out of descriptors, or may make no file at all.</exception>
    public static ChannelSecret Create()
    {
        // These come from the kernel's generator, without loading the cryptography libraries into the process.
        var text = $"{Guid.NewGuid():N}{Guid.NewGuid():N}";
        var secret = new ChannelSecret(Encoding.ASCII.GetBytes(text));

        // Writing past the limit would end the process. An empty file has the secret in its name instead.
        var mayWrite = MayWrite();
        var name = mayWrite ? FileName : FileName + text;
        var descriptor = OwnDescriptors.AboveStreams(Libc.CreateMemoryFile(name, CloseOnExec));
        if (descriptor < 0)
        {
            var error = OwnDescriptors.LastError();
            descriptor = OwnDescriptors.OutcomeOf(error) == StartOutcome.Forbidden ? CreateUnlinked(name) : throw error;
        }

        using var file = new SafeFileHandle(descriptor, ownsHandle: true);
        if (mayWrite)
        {
            RandomAccess.Write(file, secret.value, 0);
        }

        // The descriptor stays open for the life of the process.
        file.SetHandleAsInvalid();
        return secret;
    }

    /// <summary>The secret of another process; null if it has none that this one may read.</summary>
    public static byte[]? Read(int processId)
    {
        try
        {
            foreach (var path in Directory.EnumerateFileSystemEntries($"/proc/{processId}/fd"))
            {
                var name = Path.GetFileName(new FileInfo(path).LinkTarget ?? "").Replace("memfd:", "", StringComparison.Ordinal);
                if (name.StartsWith(FileName, StringComparison.Ordinal) && name.EndsWith(Deleted, StringComparison.Ordinal))
                {
                    var inName = name[FileName.Length..^Deleted.Length];
                    return inName.Length > 0 ? Encoding.ASCII.GetBytes(inName) : [.. File.ReadAllBytes(path).Take(Length)];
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

    private static unsafe bool MayWrite()
    {
        var limits = stackalloc ulong[2];
        return Libc.GetLimit(FileSizeLimit, limits) == 0 && limits[0] >= Length;
    }

    /// <summary>For a sandbox that forbids files in memory. The folder is as private as the diagnostics socket beside it.</summary>
    private static int CreateUnlinked(string name)
    {
        var folder = Directory.CreateTempSubdirectory("proteus-");
        try
        {
            using var file = File.OpenHandle(Path.Combine(folder.FullName, name), FileMode.CreateNew, FileAccess.ReadWrite, FileShare.ReadWrite);
            var copy = OwnDescriptors.Duplicate((int)file.DangerousGetHandle());
            return copy >= 0 ? copy : throw OwnDescriptors.LastError();
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
