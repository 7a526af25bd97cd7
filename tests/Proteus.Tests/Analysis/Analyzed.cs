using System.Collections.Concurrent;
using System.Text.Json;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Analysis;

/// <summary>What <c>analyze --json</c> says of a program in <c>tests/cases/programs</c>. Tests share each run.</summary>
internal sealed record Analyzed(CaseFile Program, JsonElement Analysis)
{
    private static readonly ConcurrentDictionary<(string, int?), Lazy<Task<Analyzed>>> Runs = new();

    public static Task<Analyzed> OfAsync(string name, int? next = null) => Runs.GetOrAdd((name, next), _ => new(() => RunAsync(name, next))).Value;

    public static string Release(string name, int release = 1) => ReleaseCompiler.Default.Compile(CaseFile.Named($"programs/{name}"), release);

    /// <summary>The members of one of a site's sets, in order.</summary>
    public static string[] Members(JsonElement site, string set) => [.. site.GetProperty(set).Items("members").Select(member => member.ToString())];

    /// <summary>The site on the line that ends with this comment.</summary>
    public JsonElement Site(string comment)
    {
        var line = File.ReadLines(Program.Source).Index().Single(line => line.Item.EndsWith($"; // {comment}", StringComparison.Ordinal)).Index + 1;
        return Assert.Single(Analysis.Items("sites"), site => site.Text("file") == Program.Source && site.GetProperty("line").GetInt32() == line);
    }

    /// <summary>The same set as one line.</summary>
    public string Set(string comment, string set) => string.Join(' ', Members(Site(comment), set));

    /// <summary>Checks one part of the verdict on the next release.</summary>
    public void ExpectNext(string comment, string property, bool holds)
    {
        var next = Site(comment).GetProperty("next");
        Assert.True(next.GetProperty(property).GetBoolean() == holds, $"Expected {property} to be {holds} at '{comment}': {next}");
        Assert.True(holds || next.HasText("reason"), $"Expected a reason at '{comment}': {next}");
    }

    private static async Task<Analyzed> RunAsync(string name, int? next)
    {
        string[] options = next is { } release ? ["--next", Release(name, release)] : [];
        var result = await ProteusCli.RunJsonAsync(["analyze", Release(name), .. options]);
        return new(CaseFile.Named($"programs/{name}"), result.ExpectReport(0, "listed").GetProperty("analysis"));
    }
}
