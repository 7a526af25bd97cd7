using System.Globalization;
using System.Text.Json;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Analysis;

/// <summary>Checks the static effects of generated programs against the traces of their real runs.</summary>
public class EffectSoundnessTests
{
    private const int Programs = 12;

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(1, true)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    public async Task What_runs_before_and_after_a_point_is_within_its_effects(int seed, bool usesQueries)
    {
        using var scratch = new TempFolder();
        var source = new ProgramGenerator(seed, usesQueries).Write(Programs);
        var release = ReleaseCompiler.Default.CompileInto(
            CaseFile.Load(scratch.Write("generated.cs", source)),
            1,
            scratch.PathOf("release")
        );
        using var app = await RunningApp.StartAsync(release);
        var runs = (await app.ProbeAsync())
            .Split('#')
            .Select(run => run.Split(';', StringSplitOptions.RemoveEmptyEntries).Select(Event.Parse).ToList())
            .ToList();

        var result = await ProteusCli.RunJsonAsync("analyze", release, "--limit", "100000");

        var points = result
            .ExpectExit(0)
            .Json.GetProperty("analysis")
            .Items("sites")
            .Where(site => site.Text("kind") == "updatePoint")
            .ToDictionary(site => $"@{site.Text("line")}", Point.From);
        var misses = runs.SelectMany(run => Misses(run, points)).Distinct().ToList();
        Assert.True(misses.Count == 0, $"{misses.Count} misses, such as:\n{string.Join('\n', misses.Take(12))}{KeepIfMissed()}");

        // Sets that held everything would pass the check above, and so would runs that met no point.
        var members = runs.SelectMany(run => run).Where(e => !e.IsPoint).Select(e => e.Name).Distinct().ToLookup(ProgramOf);
        var met = runs.SelectMany(run => run).Where(e => e.IsPoint).Select(e => points[e.Name]).Distinct().ToList();
        int Narrow(Func<Point, HashSet<string>> set) => met.Count(point => !set(point).IsSupersetOf(members[ProgramOf(point.Member)]));
        Assert.InRange(met.Count, 2 * Programs, int.MaxValue);
        Assert.InRange(Narrow(point => point.Prior), met.Count / 10, met.Count);
        Assert.InRange(Narrow(point => point.Future), met.Count / 10, met.Count);

        string KeepIfMissed()
        {
            if (misses.Count == 0)
            {
                return "";
            }

            var path = Path.Combine(
                Directory.CreateDirectory(Path.Combine(Repository.Root, "artifacts", "generated")).FullName,
                $"seed-{seed}{(usesQueries ? "-queries" : "")}.cs"
            );
            File.WriteAllText(path, source);
            return $"\nThe program is in {path}.";
        }
    }

    private static string ProgramOf(string member) => member.Replace("a lambda in ", "", StringComparison.Ordinal).Split('.')[0];

    private static IEnumerable<string> Misses(List<Event> run, Dictionary<string, Point> points)
    {
        foreach (var (at, reached) in run.Index().Where(e => e.Item.IsPoint))
        {
            var point = points[reached.Name];
            var onStack = new HashSet<int>();
            for (var frame = reached.Parent; frame >= 0; frame = run[frame].Parent)
            {
                onStack.Add(frame);
            }

            foreach (var (index, used) in run.Index().Where(e => !e.Item.IsPoint && !onStack.Contains(e.Index)))
            {
                if (!(index < at ? point.Prior : point.Future).Contains(used.Name))
                {
                    yield return $"{used.Name} ran {(index < at ? "before" : "after")} the point {reached.Name} in {point.Member}";
                }
            }
        }
    }

    private sealed record Event(int Parent, string Name)
    {
        public bool IsPoint => Name.StartsWith('@');

        public static Event Parse(string text) =>
            text.Split('|') is [var parent, var name]
                ? new(int.Parse(parent, CultureInfo.InvariantCulture), name)
                : throw new FormatException($"The program answered with no trace: {text}");
    }

    private sealed record Point(string Member, HashSet<string> Prior, HashSet<string> Future)
    {
        public static Point From(JsonElement site) =>
            new(site.Text("member"), [.. Analyzed.Members(site, "priorEffect")], [.. Analyzed.Members(site, "futureEffect")]);
    }
}
