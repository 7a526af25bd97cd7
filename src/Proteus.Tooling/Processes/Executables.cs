using System.IO.MemoryMappedFiles;

namespace Proteus.Tooling.Processes;

/// <summary>Tells from a program's executable the two forms of publishing that no update can reach.</summary>
internal static class Executables
{
    // Every .NET host holds this hash. In a single-file program, the bundle's offset before it is set.
    private static readonly byte[] BundleMark = Convert.FromHexString("8b1202b96a612038727b930214d7a03213f5b9e6efae3318ee3b2dce24b36aae");

    /// <returns>Why the process cannot be updated, or null.</returns>
    public static unsafe string? Obstacle(LinuxProcess process)
    {
        try
        {
            using var stream = new FileStream($"/proc/{process.Id}/exe", FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            using var file = MemoryMappedFile.CreateFromFile(stream, null, 0, MemoryMappedFileAccess.Read, HandleInheritability.None, leaveOpen: true);
            using var view = file.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
            var bytes = new ReadOnlySpan<byte>((byte*)view.SafeMemoryMappedViewHandle.DangerousGetHandle(), (int)Math.Min(stream.Length, int.MaxValue));
            return bytes.IndexOf(BundleMark) is >= sizeof(long) and var mark && bytes[(mark - sizeof(long))..mark].ContainsAnyExcept((byte)0)
                    ? "was published as a single file, so its assemblies are not files that a release could be compared with"
                : !process.IsDotNet && bytes.IndexOf("__managedcode"u8) >= 0 ? "was compiled ahead of time with NativeAOT, and has no JIT to run new code"
                : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }
}
