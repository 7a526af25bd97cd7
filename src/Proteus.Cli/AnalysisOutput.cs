using System.Text.Json;
using System.Text.Json.Nodes;
using Mono.Cecil;
using Proteus.Tooling.Analysis;
using Proteus.Tooling.Checks.Threads;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Il;
using Proteus.Tooling.Updates;

namespace Proteus.Cli;

/// <summary>The result of <c>analyze</c> as text, as JSON and as a page.</summary>
/// <param name="limit">The most members to list for one set. A large program's effects run to tens of thousands.</param>
internal sealed class AnalysisOutput(ProgramAnalysis analysis, int limit)
{
    private const int MostInText = 6;
    private const string DataMarker = "/*DATA*/";

    private readonly Dictionary<IMemberDefinition, string> names = [];

    public static string Line(FrozenType type) => $"fixed layout {type.Type}: {type.Reason}{Place(type.File, type.Line)}";

    public static string Line(LocationReport location) =>
        $"{(location.IsShared ? "shared" : "thread-local")} {location.Name}"
        + (
            location.Guard == LocationReport.Atomic ? ": atomic"
            : location.Guard != null ? $": guarded by {location.Guard}"
            : location.IsShared ? ": no lock"
            : ""
        );

    public static string Totals(IReadOnlyList<LocationReport> locations) =>
        $"Shared locations: {locations.Count(l => l.IsShared)}. Thread-local: {locations.Count(l => !l.IsShared)}.";

    public static JsonObject Describe(FrozenType type) =>
        new()
        {
            ["type"] = type.Type,
            ["reason"] = type.Reason,
            ["file"] = type.File,
            ["line"] = type.Line,
        };

    public static JsonObject Describe(LocationReport location) =>
        new()
        {
            ["name"] = location.Name,
            ["shared"] = location.IsShared,
            ["guard"] = location.Guard,
            ["file"] = location.File,
            ["line"] = location.Line,
        };

    public IEnumerable<string> Lines()
    {
        foreach (var site in analysis.Sites)
        {
            yield return $"{(site.Kind == SiteKind.UpdatePoint ? "update point" : "service loop")} in {site.Member}{Place(site.File, site.Line)}{(site.Sets.IsUniversal ? ": universal" : "")}";
            foreach (
                var (label, members) in SetsOf(site.Sets)
                    .Where(s => s.Members.Count > 0 && (s.Key is not ("priorEffect" or "futureEffect") || !site.Sets.IsUniversal))
                    .Select(s => (s.Label, s.Members))
            )
            {
                yield return $"  {label}: {string.Join(", ", Sorted(members, MostInText))}{(members.Count > MostInText ? $" and {members.Count - MostInText} more" : "")}";
            }

            string?[] notes =
            [
                site.Next == null ? null
                : site.Next.TypeHazard is { } type ? $"next release: not type-safe; {type}"
                : site.Next.VersionHazard is { } version ? $"next release: not version-consistent; {version}"
                : "next release: type-safe and version-consistent",
                site.Suggestion,
            ];
            foreach (var note in notes.OfType<string>())
            {
                yield return $"  {note}";
            }
        }

        foreach (var line in analysis.FrozenTypes.Select(Line).Concat(analysis.Locations.Where(l => l.IsShared).Select(Line)))
        {
            yield return line;
        }

        yield return Totals(analysis.Locations);
        var points = analysis.Sites.Count(s => s.Kind == SiteKind.UpdatePoint);
        yield return $"Update points: {points}. Service loops without one: {analysis.Sites.Count - points}. Universal: {analysis.Sites.Count(s => s.Sets.IsUniversal)}. Types with a fixed layout: {analysis.FrozenTypes.Count}.";
    }

    public JsonObject ToJson() =>
        new()
        {
            ["program"] = analysis.Program,
            ["sites"] = new JsonArray([.. analysis.Sites.Select(Describe)]),
            ["frozenTypes"] = new JsonArray([.. analysis.FrozenTypes.Select(Describe)]),
            ["locations"] = new JsonArray([.. analysis.Locations.Select(Describe)]),
        };

    /// <summary>The default encoder escapes angle brackets, so no name can end the script that holds the data.</summary>
    public void WritePage(string path)
    {
        using var template = new StreamReader(typeof(AnalysisOutput).Assembly.GetManifestResourceStream("report.html")!);
        try
        {
            File.WriteAllText(path, template.ReadToEnd().Replace(DataMarker, ToJson().ToJsonString(), StringComparison.Ordinal));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ProteusException(Problem.Usage, $"{path} cannot be written: {e.Message}");
        }
    }

    private static string Place(string? file, int? line) => file == null ? "" : $" at {file}({line})";

    private static (string Key, string Label, IReadOnlyList<IMemberDefinition> Members)[] SetsOf(SiteSets sets) =>
        [
            ("types", "types that must keep their form", [.. sets.Capability.OfType<TypeDefinition>()]),
            ("fields", "fields that must stay", [.. sets.Capability.OfType<FieldDefinition>()]),
            ("signatures", "signatures that must stay", [.. sets.Capability.OfType<MethodDefinition>()]),
            ("priorEffect", "used before", sets.PriorEffect),
            ("futureEffect", "used after", sets.FutureEffect),
        ];

    private IEnumerable<string> Sorted(IReadOnlyList<IMemberDefinition> members, int most) =>
        members
            .Take(most)
            .Select(m => names.TryGetValue(m, out var name) ? name : names[m] = Names.Of(m))
            .Distinct()
            .Order(StringComparer.Ordinal);

    private JsonObject Describe(SiteReport site)
    {
        var node = new JsonObject
        {
            ["kind"] = JsonNamingPolicy.CamelCase.ConvertName(site.Kind.ToString()),
            ["member"] = site.Member,
            ["file"] = site.File,
            ["line"] = site.Line,
            ["awaits"] = site.IsAwait,
            ["universal"] = site.Sets.IsUniversal,
            ["suggestion"] = site.Suggestion,
        };
        foreach (var (key, _, members) in SetsOf(site.Sets))
        {
            node[key] = new JsonObject
            {
                ["count"] = members.Count,
                ["members"] = new JsonArray([.. Sorted(members, limit).Select(n => (JsonNode)n)]),
            };
        }

        if (site.Next is var (typeHazard, versionHazard))
        {
            node["next"] = new JsonObject
            {
                ["typeSafe"] = typeHazard == null,
                ["versionConsistent"] = versionHazard == null,
                ["reason"] = typeHazard ?? versionHazard,
            };
        }

        return node;
    }
}
