using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Shipping;
using Proteus.Tooling.Updates;

namespace Proteus.Cli;

/// <summary>A report for scripts. Fields may be added; those that exist keep their meaning.</summary>
internal static class JsonOutput
{
    private const int FormatVersion = 1;

    public static void Write(Report report, AnalysisOutput? analysis, Stream stream)
    {
        var root = new JsonObject
        {
            ["formatVersion"] = FormatVersion,
            ["version"] = typeof(JsonOutput).Assembly.GetName().Version!.ToString(3),
            ["command"] = report.Command,
            ["outcome"] = JsonNamingPolicy.CamelCase.ConvertName(report.Outcome.ToString()),
            ["pid"] = report.Pid,
            ["release"] = report.Release,
            ["releaseId"] = report.ReleaseId,
            ["additive"] = report.IsAdditive,
            ["persisted"] = report.Persisted,
            ["signer"] = report.Signer,
            ["pauseMs"] = Rounded(report.PauseMs),
            ["heldMs"] = Rounded(report.HeldMs),
            ["heapScans"] = report.HeapScans,
            ["overlapped"] = report.Overlapped,
            ["canary"] = report.Canary == null ? null : CanaryOutput.ToJson(report.Canary),
            ["changes"] = List(report.Changes, c => new JsonObject
            {
                ["kind"] = c.Kind,
                ["member"] = c.Member,
                ["effect"] = c.Effect,
            }),
            ["diagnostics"] = List(report.Diagnostics, Describe),
            ["processes"] = List(report.Processes, p => new JsonObject
            {
                ["pid"] = p.Pid,
                ["program"] = p.Program,
                ["release"] = p.Release,
                ["canary"] = p.HasCanary,
                ["updatable"] = p.Obstacle == null,
                ["obstacle"] = p.Obstacle == null ? null : Describe(p.Obstacle),
            }),
            ["history"] = List(report.History, h => new JsonObject
            {
                ["release"] = h.Release,
                ["id"] = h.Id,
                ["source"] = h.Source,
                ["time"] = h.Time.Replace(' ', 'T'),
                ["user"] = h.User,
                ["changes"] = h.Changes,
                ["pauseMs"] = Rounded(h.PauseMs),
                ["warnings"] = List(h.Warnings, w => w),
            }),
            ["runs"] = List(report.Runs, r => new JsonObject
            {
                ["seed"] = r.Seed,
                ["moment"] = Rounded(r.Moment),
                ["update"] = JsonNamingPolicy.CamelCase.ConvertName(r.Update.ToString()),
                ["duringTests"] = r.DuringTests,
                ["failure"] = r.Failure,
                ["output"] = List(r.Output, line => line),
            }),
            ["patch"] = report.Patch is not { } patch ? null : new JsonObject
            {
                ["formatVersion"] = patch.FormatVersion,
                ["program"] = patch.Program,
                ["from"] = patch.From.Id,
                ["to"] = patch.To.Id,
                ["files"] = JsonSerializer.SerializeToNode(patch.Files, PatchManifest.Json),
                ["transformers"] = List(patch.Transformers, t => Path.GetFileName(t.Path)),
            },
            ["journal"] = List(report.Journal, e => JsonSerializer.SerializeToNode(e, Journal.Json)),
            ["check"] = report.Check is not { } check
                ? null
                : new JsonObject
                {
                    ["assemblies"] = List(check.Assemblies, a => a),
                    ["known"] = check.Known,
                    ["locations"] = List(check.Locations, AnalysisOutput.Describe),
                    ["frozenTypes"] = List(check.FrozenTypes, AnalysisOutput.Describe),
                },
            ["analysis"] = analysis?.ToJson(),
            ["environment"] =
                report.Environment == null
                    ? null
                    : new JsonObject(report.Environment.Select(v => KeyValuePair.Create(v.Key, (JsonNode?)v.Value))),
            ["files"] = List(report.Files, f => f),
        };
        root.Where(p => p.Value == null).ToList().ForEach(p => root.Remove(p.Key));
        using (
            var writer = new Utf8JsonWriter(
                stream,
                new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        )
        {
            root.WriteTo(writer);
        }

        stream.WriteByte((byte)'\n');
        stream.Flush();
    }

    private static double? Rounded(double? value) => value == null ? null : Math.Round(value.Value, 2);

    private static JsonArray? List<T>(IEnumerable<T>? items, Func<T, JsonNode?> describe) =>
        items == null ? null : [.. items.Select(describe)];

    private static JsonObject Describe(Diagnostic diagnostic) =>
        new()
        {
            ["code"] = diagnostic.Code,
            ["severity"] = diagnostic.IsError ? "error" : "warning",
            ["message"] = diagnostic.Message,
            ["member"] = diagnostic.Member,
            ["file"] = diagnostic.File,
            ["line"] = diagnostic.Line,
            ["advice"] = diagnostic.Advice,
            ["fingerprint"] = diagnostic.Fingerprint,
            ["paths"] = List(diagnostic.Trails, trail => new JsonObject
            {
                ["label"] = trail.Label,
                ["steps"] = List(trail.Steps, step => new JsonObject { ["member"] = step.Member, ["file"] = step.File, ["line"] = step.Line }),
            }),
        };
}
