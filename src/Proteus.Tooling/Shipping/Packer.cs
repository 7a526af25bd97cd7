using System.IO.Compression;
using System.Security.Cryptography;
using System.Text.Json;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Shipping;

/// <summary>Writes a patch file. The same inputs give the same bytes: nothing records a time, a folder or a user.</summary>
internal static class Packer
{
    private static readonly DateTimeOffset NoTime = new(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public static void Write(
        string output,
        Release old,
        Release next,
        IReadOnlyList<string> transformers,
        IEnumerable<Change> changes,
        IEnumerable<Diagnostic> warnings,
        IEnumerable<Problem> accepted,
        Func<byte[], PatchSignature>? sign
    )
    {
        var (target, draft) = (Path.GetFullPath(output), $"{Path.GetFullPath(output)}.{Environment.ProcessId}.part");
        try
        {
            var names = Disk.FilesIn(next.Folder!).Where(f => Path.Combine(next.Folder!, f) != target).ToList();
            var manifest = new PatchManifest(
                PatchManifest.CurrentFormat,
                next.Entry,
                PackedRelease.Of(old),
                PackedRelease.Of(next),
                [.. names.Select(f => Describe(f, Path.Combine(next.Folder!, f), Path.Combine(old.Folder!, f)))],
                [.. transformers.Select((f, n) => Describe($"{n + 1}/{Path.GetFileName(f)}", f, null))],
                [.. changes],
                [
                    .. warnings
                        .Where(w => w.Problem != Problem.FileDiffers)
                        .Select(w => new PackedWarning((int)w.Problem, w.Message, w.Member)),
                ],
                [.. accepted.Select(code => (int)code).Order()]
            );
            var sources = names.Select(f => Path.Combine(next.Folder!, f)).Concat(transformers).ToList();
            var size = manifest.Entries().Sum(e => e.File.Size);

            // A release that compresses as well as a bomb does would be refused as one.
            if (PatchFile.IsBomb(size, WriteArchive(draft, manifest, sources, sign, CompressionLevel.Optimal)))
            {
                WriteArchive(draft, manifest, sources, sign, CompressionLevel.NoCompression);
            }

            // Reading it back also shows a file that changed on the way.
            using (var written = PatchFile.Open(draft, new Trust([])))
            {
                written.Verify();
            }

            File.Move(draft, target, overwrite: true);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ProteusException(Problem.CannotWrite, $"{output} cannot be written: {e.Message}");
        }
        finally
        {
            Disk.Discard(draft);
        }
    }

    private static PackedFile Describe(string name, string source, string? earlier)
    {
        using var file = Disk.Open(source);
        return new PackedFile(
            name,
            file.Length,
            Convert.ToHexStringLower(SHA256.HashData(file)),
            earlier != null && Disk.IsExecutable(source),
            earlier == null || !Disk.AreSame(source, earlier)
        );
    }

    /// <returns>Its length.</returns>
    private static long WriteArchive(
        string path,
        PatchManifest manifest,
        List<string> sources,
        Func<byte[], PatchSignature>? sign,
        CompressionLevel level
    )
    {
        using var file = File.Create(path);
        using (var archive = new ZipArchive(file, ZipArchiveMode.Create, leaveOpen: true))
        {
            void Add(string name, Stream content)
            {
                var entry = archive.CreateEntry(name, level);
                entry.LastWriteTime = NoTime;
                using (content)
                using (var stream = entry.Open())
                {
                    content.CopyTo(stream);
                }
            }

            var text = JsonSerializer.SerializeToUtf8Bytes(manifest, PatchManifest.Json);
            Add(PatchFile.ManifestEntry, new MemoryStream(text));
            if (sign != null)
            {
                Add(PatchFile.SignatureEntry, new MemoryStream(JsonSerializer.SerializeToUtf8Bytes(sign(text), PatchManifest.Json)));
            }

            foreach (var ((name, _), source) in manifest.Entries().Zip(sources))
            {
                Add(name, Disk.Open(source));
            }
        }

        file.Flush(flushToDisk: true);
        return file.Length;
    }
}
