using System.Text.Encodings.Web;
using System.Text.Json;

namespace Proteus.Tooling.Checks;

/// <summary>The findings that a project has chosen to live with, by their fingerprints.</summary>
internal sealed record BaselineFile(int FormatVersion, string[] Findings)
{
    public const int CurrentFormat = 1;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        ReadCommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    public static string[] Read(string path)
    {
        try
        {
            Limits.CheckSize(path, Limits.ManifestBytes);
            var file = JsonSerializer.Deserialize<BaselineFile>(File.ReadAllText(path), Json);
            return file == null || file.Findings.Contains(null) ? throw new JsonException("It holds a null.")
                : file.FormatVersion != CurrentFormat
                    ? throw new JsonException(
                        $"It has format {file.FormatVersion}, and this version of Proteus reads format {CurrentFormat}."
                    )
                : file.Findings;
        }
        catch (Exception e) when (e is JsonException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ProteusException(Problem.BadBaseline, $"{path} cannot be read as a baseline: {e.Message}");
        }
    }

    public static string TextOf(IEnumerable<Diagnostic> findings) =>
        JsonSerializer.Serialize(
            new BaselineFile(CurrentFormat, [.. findings.Select(f => f.Fingerprint!).Order(StringComparer.Ordinal)]),
            Json
        ) + "\n";
}
