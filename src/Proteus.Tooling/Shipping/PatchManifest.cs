using System.Text.Json;

namespace Proteus.Tooling.Shipping;

/// <summary>What a patch file holds and where it applies. A signature covers these bytes, and through their hashes every other entry.</summary>
/// <param name="Files">The whole new release, so that any process can be restarted from it, whatever its folder holds.</param>
/// <param name="Warnings">As they were when it was packed.</param>
/// <param name="Accepted">The codes of the check that its packer accepted.</param>
internal sealed record PatchManifest(
    int FormatVersion,
    string Program,
    PackedRelease From,
    PackedRelease To,
    PackedFile[] Files,
    PackedFile[] Transformers,
    Change[] Changes,
    PackedWarning[] Warnings,
    int[]? Accepted = null
)
{
    public const int CurrentFormat = 1;

    public static JsonSerializerOptions Json { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            WriteIndented = true,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            AllowDuplicateProperties = false,
        };

    /// <summary>Each file with the name of its entry in the archive.</summary>
    public IEnumerable<(string Entry, PackedFile File)> Entries() =>
        Files.Select(f => ($"release/{f.Path}", f)).Concat(Transformers.Select(f => ($"transformers/{f.Path}", f)));
}

/// <param name="Assemblies">The SHA-256 of each, by its name.</param>
internal sealed record PackedRelease(string Id, SortedDictionary<string, string> Assemblies)
{
    public static PackedRelease Of(Releases.Release release) =>
        new(release.Id, new(release.Assemblies.Values.ToDictionary(a => a.Name, a => HashOf(a.Bytes)), StringComparer.Ordinal));

    public static string HashOf(byte[] bytes) => Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(bytes));
}

/// <param name="Changed">The old release has no such file, or another content in it.</param>
internal sealed record PackedFile(string Path, long Size, string Sha256, bool Executable, bool Changed);

internal sealed record PackedWarning(int Code, string Message, string? Member);

/// <param name="PublicKey">A DER SubjectPublicKeyInfo.</param>
internal sealed record PatchSignature(string Algorithm, byte[] PublicKey, byte[] Value);
