using System.Text.Json;
using System.Text.Json.Nodes;

namespace Proteus.Tooling.Releases;

/// <summary>What a build's <c>deps.json</c> and <c>runtimeconfig.json</c> say.</summary>
internal sealed class Manifest
{
    private static readonly JsonDocumentOptions Lenient = new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    public Manifest(string folder, string entry)
    {
        var dependencies = Path.Combine(folder, $"{entry}.deps.json");
        var settings = Path.Combine(folder, $"{entry}.runtimeconfig.json");
        Read(dependencies, root =>
        {
            foreach (var (library, assets) in root["targets"]?.AsObject().SelectMany(t => t.Value!.AsObject()) ?? [])
            {
                var files = (assets!["runtime"]?.AsObject() ?? [])
                    .Select(a => Path.GetFileNameWithoutExtension(a.Key))
                    .Where(n => n is not ("_" or "_."));
                (library.StartsWith("runtimepack.", StringComparison.Ordinal) ? BundledFramework : Assemblies).UnionWith(files);
                Packages.UnionWith($"{root["libraries"]?[library]?["type"]}" == "package" ? files : []);
            }
        });
        Read(settings, root =>
        {
            var options = root["runtimeOptions"]!;
            JsonNode?[] frameworks =
            [
                options["framework"],
                .. options["frameworks"]?.AsArray() ?? [],
                .. options["includedFrameworks"]?.AsArray() ?? [],
            ];
            var names = frameworks.OfType<JsonNode>().Select(f => $"{f["name"]} {string.Join('.', $"{f["version"]}".Split('.').Take(2))}");
            Target = string.Join(", ", names.Order(StringComparer.Ordinal).Prepend($"{options["tfm"]}"));
            Settings = (options["configProperties"]?.AsObject() ?? []).ToDictionary(p => p.Key, p => $"{p.Value}".ToLowerInvariant());
        });
    }

    public HashSet<string> Assemblies { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Those of <see cref="Assemblies"/> that come from packages.</summary>
    public HashSet<string> Packages { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The framework's assemblies, in a self-contained build.</summary>
    public HashSet<string> BundledFramework { get; } = new(StringComparer.OrdinalIgnoreCase);

    public string? Target { get; private set; }

    public Dictionary<string, string>? Settings { get; private set; }

    public static HashSet<string> PackagesOf(string entry, params string?[] folders) =>
        [.. folders.OfType<string>().SelectMany(folder => new Manifest(folder, entry).Packages)];

    private static void Read(string path, Action<JsonNode> read)
    {
        try
        {
            Limits.CheckSize(path, Limits.ManifestBytes);
            if (File.Exists(path))
            {
                read(JsonNode.Parse(File.ReadAllText(path), documentOptions: Lenient) ?? throw new JsonException("It is empty."));
            }
        }
        catch (Exception e)
            when (e
                    is JsonException
                        or InvalidOperationException
                        or NullReferenceException
                        or ArgumentException
                        or IOException
                        or UnauthorizedAccessException
            )
        {
            throw new ProteusException(Problem.NoSuchRelease, $"{path} cannot be read: {e.Message}");
        }
    }
}
