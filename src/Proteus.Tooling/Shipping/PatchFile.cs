using System.IO.Compression;
using System.Security.Cryptography;
using System.Text.Json;

namespace Proteus.Tooling.Shipping;

/// <summary>A patch file whose manifest, signature and list of entries have been checked. No entry is used before its hash is.</summary>
internal sealed class PatchFile : IDisposable
{
    public const string ManifestEntry = "manifest.json";
    public const string SignatureEntry = "signature.json";

    private const int WorstRatio = 100;
    private const long HarmlessBytes = 32 << 20;

    private readonly string path;
    private readonly ZipArchive archive;
    private string? folder;

    private PatchFile(string path, FileStream file, Trust trust)
    {
        this.path = path;
        archive = new ZipArchive(file, ZipArchiveMode.Read);
        Require(archive.Entries.Count <= Limits.PatchEntries, $"it has more than {Limits.PatchEntries} entries");
        var text = ReadWhole(ManifestEntry) ?? throw new InvalidDataException("it has no manifest");
        if (ReadWhole(SignatureEntry) is { } signed)
        {
            var signature = Parse<PatchSignature>(signed);
            Signer = Signatures.Verifies(signature, text)
                ? Signatures.Fingerprint(signature.PublicKey)
                : throw new ProteusException(Problem.Untrusted, $"{path} was altered after it was signed.");
        }

        trust.Check(path, Signer);
        if (Parse<Header>(text).FormatVersion is var format and not PatchManifest.CurrentFormat)
        {
            throw new ProteusException(
                Problem.BadPatchFile,
                $"{path} has format {format}, and this version of Proteus reads format {PatchManifest.CurrentFormat}."
            );
        }

        Manifest = Parse<PatchManifest>(text);
        CheckEntries(file.Length);
    }

    public PatchManifest Manifest { get; }

    /// <summary>The fingerprint of the key that signed it.</summary>
    public string? Signer { get; }

    public static bool IsBomb(long unpacked, long packed) => unpacked > HarmlessBytes && unpacked / WorstRatio > packed;

    public static PatchFile Open(string path, Trust trust)
    {
        FileStream? file = null;
        try
        {
            return Guard(path, () =>
            {
                Require(Disk.SizeOf(path) is > 0 and <= Limits.PatchBytes, $"it is empty, or larger than {Limits.PatchBytes >> 30} GB");
                return new PatchFile(path, file = File.OpenRead(path), trust);
            });
        }
        catch (ProteusException)
        {
            file?.Dispose();
            throw;
        }
    }

    public void Verify() => Manifest.Entries().ToList().ForEach(e => Copy(e.Entry, e.File, Stream.Null));

    /// <summary>Into a private folder, which lasts until disposal.</summary>
    public (string Release, List<string> Transformers) Unpack()
    {
        try
        {
            folder = Directory.CreateTempSubdirectory("proteus-patch-").FullName;
            foreach (var (entry, file) in Manifest.Entries())
            {
                var target = Path.Combine(folder, entry);
                Directory.CreateDirectory(Path.GetDirectoryName(target)!);
                using var stream = new FileStream(target, FileMode.CreateNew);
                Copy(entry, file, stream);
                Disk.SetMode(target, Disk.ModeOf(file.Executable));
            }

            return (Path.Combine(folder, "release"), [.. Manifest.Transformers.Select(t => Path.Combine(folder, "transformers", t.Path))]);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ProteusException(Problem.CannotWrite, $"{path} cannot be unpacked in {Path.GetTempPath()}: {e.Message}");
        }
    }

    public void Dispose()
    {
        archive.Dispose();
        Disk.Discard(folder);
    }

    private static T Parse<T>(byte[] text) =>
        JsonSerializer.Deserialize<T>(text, PatchManifest.Json) ?? throw new InvalidDataException("a description in it is empty");

    private static void Require(bool condition, string otherwise) => _ = condition ? 0 : throw new InvalidDataException(otherwise);

    private static T Guard<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e)
            when (e
                    is InvalidDataException
                        or JsonException
                        or IOException
                        or UnauthorizedAccessException
                        or NotSupportedException
                        or ArgumentException
            )
        {
            throw new ProteusException(Problem.BadPatchFile, $"{path} is damaged, or is not a patch file: {e.Message.TrimEnd('.')}.");
        }
    }

    private void CheckEntries(long length)
    {
        object?[] items =
        [
            .. Manifest.Files,
            .. Manifest.Transformers,
            .. Manifest.Changes,
            .. Manifest.Warnings,
            .. Manifest.From.Assemblies.Values,
            .. Manifest.To.Assemblies.Values,
        ];
        Require(!items.Contains(null) && Manifest.Warnings.All(w => w.Code / 1000 == 4), "its manifest has an item with no meaning");
        var listed = Manifest.Entries().ToList();
        var present = archive.Entries.Select(e => e.FullName).ToList();
        foreach (var name in listed.Select(e => e.Entry).Concat(present))
        {
            Require(
                !name.Contains('\0', StringComparison.Ordinal) && !name.Split('/').Any(part => part is "" or "." or ".."),
                $"its entry {name} leads out of the archive"
            );
        }

        string[] expected = [ManifestEntry, .. Signer == null ? [] : new[] { SignatureEntry }, .. listed.Select(e => e.Entry)];
        Require(
            present.Order(StringComparer.Ordinal).SequenceEqual(expected.Distinct().Order(StringComparer.Ordinal))
                && present.Count == expected.Length,
            "its entries are not those that its manifest lists"
        );
        var size = listed.Sum(e => e.File.Size is >= 0 and <= Limits.PatchBytes ? e.File.Size : Limits.PatchBytes + 1);
        if (size > Limits.PatchBytes || IsBomb(size, length))
        {
            throw new ProteusException(
                Problem.TooLarge,
                $"{path} would unpack to more than {Limits.PatchBytes >> 30} GB, or to more than {WorstRatio} times its size."
            );
        }
    }

    private byte[]? ReadWhole(string name)
    {
        if (archive.GetEntry(name) is not { } entry)
        {
            return null;
        }

        var bytes = entry.Length is >= 0 and <= Limits.ManifestBytes
            ? new byte[entry.Length]
            : throw new InvalidDataException($"its {name} is larger than {Limits.ManifestBytes >> 20} MB");
        using var stream = entry.Open();
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Reads no further than the manifest's size, whatever the archive claims.</summary>
    private void Copy(string name, PackedFile file, Stream target)
    {
        using var source = Guard(path, archive.GetEntry(name)!.Open);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (buffer, total) = (new byte[1 << 16], 0L);
        while (Guard(path, () => source.Read(buffer)) is > 0 and var read && (total += read) <= file.Size)
        {
            hash.AppendData(buffer, 0, read);
            target.Write(buffer, 0, read);
        }

        if (total != file.Size || Convert.ToHexStringLower(hash.GetHashAndReset()) != file.Sha256)
        {
            throw new ProteusException(
                Signer == null ? Problem.BadPatchFile : Problem.Untrusted,
                $"{path} was altered: its {name} is not what its manifest says."
            );
        }
    }

    private sealed record Header(int FormatVersion);
}
