using System.Runtime.InteropServices;

namespace Proteus.Tooling.Shipping;

/// <summary>File operations that follow links, never wait on a pipe, and can be made to last through a crash.</summary>
internal static partial class Disk
{
    /// <summary>Begins the names of the folders that an installation keeps inside a program's own.</summary>
    public const string OwnPrefix = ".proteus-";

    /// <summary>Relative paths, in a fixed order.</summary>
    public static List<string> FilesIn(string folder)
    {
        // A link that leads round in a circle ends in the system's own error.
        static IEnumerable<string> Walk(string path) =>
            Directory.Exists(path)
                ? Directory
                    .GetFileSystemEntries(path)
                    .Where(p => !Path.GetFileName(p).StartsWith(OwnPrefix, StringComparison.Ordinal))
                    .SelectMany(Walk)
                : [path];

        var files = Walk(folder)
            .Take(Limits.PatchEntries)
            .Select(f => Path.GetRelativePath(folder, f))
            .Order(StringComparer.Ordinal)
            .ToList();
        return files.Count < Limits.PatchEntries
            ? files
            : throw new ProteusException(Problem.TooLarge, $"{folder} holds {Limits.PatchEntries} files or more.");
    }

    public static long SizeOf(string path) => new FileInfo(RealPath(path) ?? path).Length;

    /// <summary>A pipe or a device has no length, and reads as empty.</summary>
    public static Stream Open(string path) =>
        SizeOf(path) == 0
            ? new MemoryStream()
            : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    public static bool Exists(string path) => File.Exists(RealPath(path));

    public static bool AreSame(string first, string second)
    {
        if (!Exists(first) || !Exists(second) || SizeOf(first) != SizeOf(second))
        {
            return false;
        }

        using Stream a = Open(first),
            b = Open(second);
        byte[] left = new byte[1 << 16],
            right = new byte[1 << 16];
        while (a.ReadAtLeast(left, left.Length, throwOnEndOfStream: false) is > 0 and var read)
        {
            if (!left.AsSpan(0, read).SequenceEqual(right.AsSpan(0, b.ReadAtLeast(right, right.Length, throwOnEndOfStream: false))))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>With the last name's links followed; null if they lead nowhere. The folders may lie in another mount namespace.</summary>
    public static string? RealPath(string path) =>
        (new FileInfo(path).LinkTarget == null ? path : File.ResolveLinkTarget(path, returnFinalTarget: true)!.FullName) is var real
        && Path.Exists(real)
            ? real
            : null;

    public static UnixFileMode ModeOf(bool executable) => (UnixFileMode)(executable ? 0b111_101_101 : 0b110_100_100);

    public static UnixFileMode ModeOf(string path) => OperatingSystem.IsLinux() ? File.GetUnixFileMode(path) : default;

    public static bool IsExecutable(string path) => ModeOf(path).HasFlag(UnixFileMode.UserExecute);

    public static void SetMode(string path, UnixFileMode mode)
    {
        if (OperatingSystem.IsLinux())
        {
            File.SetUnixFileMode(path, mode);
        }
    }

    public static void CopyDurably(string source, string target, UnixFileMode mode)
    {
        using var from = Open(source);
        using var to = new FileStream(target, FileMode.CreateNew);
        SetMode(target, mode);
        from.CopyTo(to);
        to.Flush(flushToDisk: true);
    }

    /// <summary>In one step, also where either is a link to a folder.</summary>
    public static void Rename(string from, string to) => Check(RenameFile(from, to), to);

    /// <summary>Makes a folder's list of names durable.</summary>
    public static void Sync(string folder)
    {
        var descriptor = Check(OpenFile(folder, 0), folder);
        try
        {
            Check(SyncFile(descriptor), folder);
        }
        finally
        {
            _ = Runtime.Clr.Libc.Close(descriptor);
        }
    }

    /// <summary>Removes scratch work, if it can. A failure here must not hide the command's result.</summary>
    /// <summary>Writes beside the file and then renames, so that a failure loses nothing. A device or a link is written through.</summary>
    public static void WriteText(string path, string text)
    {
        string? draft = null;
        try
        {
            draft = path.StartsWith("/dev/", StringComparison.Ordinal) || new FileInfo(path).LinkTarget != null ? null : $"{path}.{Environment.ProcessId}.part";
            File.WriteAllText(draft ?? path, text);
            if (draft != null)
            {
                File.Move(draft, path, overwrite: true);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            Discard(draft);
            throw new ProteusException(Problem.CannotWrite, $"{path} cannot be written: {e.Message}");
        }
    }

    public static void Discard(string? path)
    {
        try
        {
            if (Directory.Exists(path))
            {
                Directory.Delete(path, recursive: true);
            }
            else if (path != null)
            {
                File.Delete(path);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException) { }
    }

    private static int Check(int result, string path) =>
        result >= 0 ? result : throw new IOException($"{Marshal.GetLastPInvokeErrorMessage()}: {path}");

    [LibraryImport("libc", EntryPoint = "rename", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int RenameFile(string from, string to);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OpenFile(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int SyncFile(int descriptor);
}
