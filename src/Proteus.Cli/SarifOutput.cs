using System.Text.Json;
using System.Text.Json.Nodes;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Diagnostics;

namespace Proteus.Cli;

/// <summary>Findings as SARIF 2.1.0, for code scanning.</summary>
internal static class SarifOutput
{
    public static string TextOf(IReadOnlyList<Diagnostic> findings)
    {
        var rules = Codes.All.Select(problem => new Diagnostic(problem, "")).ToList();
        var run = new JsonObject
        {
            ["tool"] = new JsonObject
            {
                ["driver"] = new JsonObject
                {
                    ["name"] = "Proteus",
                    ["version"] = typeof(SarifOutput).Assembly.GetName().Version!.ToString(3),
                    ["rules"] = Array(rules, rule => new JsonObject
                    {
                        ["id"] = rule.Code,
                        ["name"] = $"{rule.Problem}",
                        ["help"] = Message(rule.Advice),
                        ["defaultConfiguration"] = new JsonObject { ["level"] = LevelOf(rule) },
                    }),
                },
            },
            ["results"] = Array(findings, finding => Result(finding, rules.FindIndex(r => r.Problem == finding.Problem))),
        };
        var log = new JsonObject { ["$schema"] = "https://json.schemastore.org/sarif-2.1.0.json", ["version"] = "2.1.0", ["runs"] = new JsonArray(run) };
        return log.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n";
    }

    private static JsonObject Result(Diagnostic finding, int rule)
    {
        var result = new JsonObject
        {
            ["ruleId"] = finding.Code,
            ["ruleIndex"] = rule,
            ["level"] = LevelOf(finding),
            ["message"] = Message($"{finding.Member}: {finding.Message}"),
            ["locations"] = new JsonArray(Location(new Place(finding.Member!, finding.File, finding.Line))),
            ["partialFingerprints"] = new JsonObject { ["proteus/v1"] = finding.Fingerprint },
        };
        if (finding.Trails.Count > 0)
        {
            var threads = Array(finding.Trails, trail => new JsonObject
            {
                ["message"] = Message(trail.Label),
                ["locations"] = Array(trail.Steps, step => new JsonObject { ["location"] = Location(step) }),
            });
            result["codeFlows"] = new JsonArray(new JsonObject { ["threadFlows"] = threads });
        }

        return result;
    }

    private static JsonObject Location(Place place)
    {
        var location = new JsonObject { ["logicalLocations"] = new JsonArray(new JsonObject { ["fullyQualifiedName"] = place.Member }) };
        if (place is { File: { } file, Line: { } line })
        {
            location["physicalLocation"] = new JsonObject
            {
                ["artifactLocation"] = new JsonObject { ["uri"] = UriOf(file) },
                ["region"] = new JsonObject { ["startLine"] = line },
            };
        }

        return location;
    }

    /// <summary>Relative where the file lies under the current folder, as code scanning wants. A deterministic build calls that folder <c>/_/</c>.</summary>
    private static string UriOf(string file)
    {
        var path = file.Replace('\\', '/');
        var root = new[] { "/_/", $"{Environment.CurrentDirectory.TrimEnd('/')}/" }.FirstOrDefault(r => path.StartsWith(r, StringComparison.Ordinal));
        var escaped = string.Join('/', path[(root?.Length ?? 0)..].Split('/').Select(Uri.EscapeDataString));
        return root != null ? escaped : path.StartsWith('/') ? $"file://{escaped}" : path is [_, ':', ..] ? $"file:///{path[..2]}{escaped[4..]}" : escaped;
    }

    /// <summary>In SARIF, braces hold arguments and brackets make links.</summary>
    private static JsonObject Message(string text) =>
        new() { ["text"] = string.Concat(text.Select(c => c switch { '{' or '}' => $"{c}{c}", '[' or ']' => $"\\{c}", _ => $"{c}" })) };

    private static string LevelOf(Diagnostic finding) => finding.IsError ? "error" : "warning";

    private static JsonArray Array<T>(IEnumerable<T> items, Func<T, JsonNode> describe) => [.. items.Select(describe)];
}
