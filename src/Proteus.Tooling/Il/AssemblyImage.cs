using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Proteus.Tooling.Il;

/// <summary>The bytes of one assembly, read once so that a deployment under way cannot change them.</summary>
internal sealed class AssemblyImage
{
    private AssemblyImage(byte[] bytes, byte[] symbols, string path, MetadataReader reader)
    {
        Limits.CheckNesting(reader, path);
        (Bytes, Symbols, Path) = (bytes, symbols, path);
        Name = reader.GetString(reader.GetAssemblyDefinition().Name);
        Version = reader.GetAssemblyDefinition().Version;
        Mvid = reader.GetGuid(reader.GetModuleDefinition().Mvid);
        References = [.. reader.AssemblyReferences.Select(r => reader.GetString(reader.GetAssemblyReference(r).Name))];
    }

    public string Name { get; }

    public Version Version { get; }

    public Guid Mvid { get; }

    public IReadOnlyList<string> References { get; }

    public byte[] Bytes { get; }

    /// <summary>The PDB beside it, or nothing.</summary>
    public byte[] Symbols { get; }

    public string Path { get; private set; }

    /// <param name="source">Where to read the bytes, if no longer at <paramref name="path"/>.</param>
    /// <returns>Null for a whole file that holds native code.</returns>
    public static AssemblyImage? Read(string path, string? source = null)
    {
        try
        {
            var symbols = System.IO.Path.ChangeExtension(source?.EndsWith(".dll", StringComparison.Ordinal) == true ? source : path, ".pdb");
            return From(ReadFile(source ?? path), File.Exists(symbols) ? ReadFile(symbols) : [], path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ProteusException(Problem.UnreadableAssembly, $"{path} cannot be read: {e.Message}");
        }
    }

    public static AssemblyImage? From(byte[] bytes, byte[] symbols, string path)
    {
        try
        {
            using var pe = new PEReader(new MemoryStream(bytes));
            if (
                pe.PEHeaders.PEHeader == null
                || pe.PEHeaders.SectionHeaders.Any(s => (long)s.PointerToRawData + s.SizeOfRawData > bytes.Length)
            )
            {
                throw new BadImageFormatException("It ends too soon.");
            }

            return pe.HasMetadata && pe.GetMetadataReader() is { IsAssembly: true } reader
                ? new AssemblyImage(bytes, symbols, path, reader)
                : null;
        }
        catch (Exception e) when (e is BadImageFormatException or OverflowException or ArgumentException)
        {
            throw new ProteusException(Problem.UnreadableAssembly, $"{path} is truncated or is not an assembly: {e.Message}");
        }
    }

    /// <summary>The same image, known by the path from which it was loaded.</summary>
    public AssemblyImage At(string path)
    {
        var moved = (AssemblyImage)MemberwiseClone();
        moved.Path = path;
        return moved;
    }

    public bool IsSameAs(AssemblyImage? other) =>
        other != null && (other == this || (Mvid == other.Mvid && Bytes.AsSpan().SequenceEqual(other.Bytes)));

    private static byte[] ReadFile(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        var bytes =
            file.CanSeek && file.Length <= Limits.AssemblyBytes
                ? new byte[file.Length]
                : throw new IOException("It is not a regular file of at most 1 GB.");
        file.ReadExactly(bytes);
        return bytes;
    }
}
