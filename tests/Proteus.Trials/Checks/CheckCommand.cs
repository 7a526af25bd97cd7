using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using Mono.Cecil;
using Proteus.Trials.Harness;
using Proteus.Trials.Servers;
using Proteus.Trials.Servers.Garnet;

namespace Proteus.Trials.Checks;

/// <summary>Times <c>proteus check</c> on real servers, seeds faults in them, and counts those that bring a new finding in their method.</summary>
internal static class CheckCommand
{
    private const double LeastFound = 0.9;
    private const int Reviewed = 40;

    /// <summary>With its last use gone, a lock is reported where it is made.</summary>
    private const string IdleLock = "PRO4104";

    public static Command Create()
    {
        var mutants = Options.Count("--mutants", "How many faults of each kind to seed in each server, at most", 1000);
        var seed = Options.Count("--seed", "Chooses the faults and the findings to review", 1);
        var only = new Option<string>("--in") { Description = "Only the faults in classes and methods with this in their names" };
        var quick = new Option<bool>("--quick") { Description = "MQTTnet only" };
        var command = new Command("check", "Check real servers, with and without seeded faults.") { mutants, seed, only, quick };
        command.SetAction(given =>
        {
            List<Subject> subjects =
            [
                new("MQTTnet", MqttTrial.Publish("5.2.0.1603"), ["--assembly", "MQTTnet", "--assembly", "MQTTnet.Server"]),
            ];
            subjects.AddRange(given.GetValue(quick) ? [] : [new Subject("Garnet", GarnetRelease.Install("2.2.13"), [])]);
            return Run(subjects, given.GetValue(mutants), given.GetValue(seed), given.GetValue(only) ?? "");
        });
        return command;
    }

    private static int Run(List<Subject> subjects, int most, int seed, string only)
    {
        var (findings, missed, seeded) = (new List<JsonElement>(), new List<Mutation>(), 0);
        ProteusCli.Command("status");
        Markdown.Header("Server", "Time", "Findings", "Fault", "Sites", "Seeded", "Found");
        foreach (var subject in subjects)
        {
            var clock = Stopwatch.StartNew();
            var report = subject.Check(subject.Folder);
            var (time, plain) = (clock.Elapsed, FindingsIn(report));
            findings.AddRange(plain);
            var sites = report
                .GetProperty("check")
                .GetProperty("assemblies")
                .EnumerateArray()
                .SelectMany(name => SitesIn(Path.Combine(subject.Folder, $"{name}.dll")))
                .ToArray();
            new Random(seed).Shuffle(sites);
            var chosen = sites
                .Where(m => $"{m.Class}.{m.Method}".Contains(only, StringComparison.Ordinal))
                .GroupBy(m => m.Kind)
                .SelectMany(kind => kind.Take(most))
                .ToList();

            // Faults in different classes do not hide one another, so they share a run.
            var rounds = chosen.GroupBy(m => m.Class).SelectMany(inClass => inClass.Index()).GroupBy(m => m.Index, m => m.Item);
            var unseen = rounds.SelectMany(round => Unseen(subject, plain, [.. round])).ToList();
            foreach (var kind in chosen.GroupBy(m => m.Kind).OrderBy(k => k.Key))
            {
                Markdown.Row(
                    subject.Name,
                    $"{time.TotalSeconds:0.0} s",
                    $"{plain.Count}",
                    kind.Key,
                    $"{sites.Count(m => m.Kind == kind.Key)}",
                    $"{kind.Count()}",
                    $"{kind.Except(unseen).Count()}"
                );
            }

            missed.AddRange(unseen);
            seeded += chosen.Count;
        }

        Console.WriteLine($"\nFound {seeded - missed.Count} of {seeded}.");
        missed.ForEach(m => Console.WriteLine($"Missed: {m.Kind} in {m.Class}.{m.Method}"));
        var (sample, file) = (findings.ToArray(), Path.Combine(Workspace.Folder("reports"), "check-sample.json"));
        new Random(seed).Shuffle(sample);
        File.WriteAllText(file, JsonSerializer.Serialize(sample.Take(Reviewed)));
        Console.WriteLine($"{Math.Min(Reviewed, sample.Length)} random findings, to review: {Workspace.Display(file)}");
        return seeded - missed.Count >= LeastFound * seeded ? 0 : 1;
    }

    private static List<JsonElement> FindingsIn(JsonElement report) => [.. report.GetProperty("diagnostics").EnumerateArray()];

    private static List<Mutation> SitesIn(string assembly)
    {
        using var module = ModuleDefinition.ReadModule(assembly);
        return [.. Mutation.In(module)];
    }

    private static IEnumerable<Mutation> Unseen(Subject subject, List<JsonElement> plain, List<Mutation> round)
    {
        var folder = Workspace.EmptyFolder("releases", "mutant");
        Array.ForEach(Directory.GetFiles(subject.Folder), file => File.Copy(file, Path.Combine(folder, Path.GetFileName(file))));
        using var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(subject.Folder);
        foreach (var inAssembly in round.GroupBy(m => m.Assembly))
        {
            using var module = ModuleDefinition.ReadModule(
                Path.Combine(subject.Folder, inAssembly.Key),
                new() { AssemblyResolver = resolver }
            );
            inAssembly.ToList().ForEach(m => m.Seed(module));
            module.Write(Path.Combine(folder, inAssembly.Key));
        }

        static string Text(JsonElement value, string name) => $"{value.GetProperty(name)}";
        static IEnumerable<JsonElement> Items(JsonElement value, string name) =>
            value.TryGetProperty(name, out var items) ? items.EnumerateArray() : [];
        var known = plain.Select(f => Text(f, "fingerprint")).ToHashSet();
        var fresh = FindingsIn(subject.Check(folder)).FindAll(f => !known.Contains(Text(f, "fingerprint")));

        // A finding in another method counts only if it is about the fault's class, and not just on a path through it.
        bool Shows(JsonElement finding, Mutation fault)
        {
            bool Has(JsonElement owner, string field, string text) => Text(owner, field).Contains(text, StringComparison.Ordinal);
            bool IsIn(JsonElement place) => Has(place, "member", fault.Class) && Has(place, "member", fault.Method.TrimStart('.'));
            var isOnPath = Text(finding, "code") == IdleLock || Items(finding, "paths").SelectMany(p => Items(p, "steps")).Any(IsIn);
            return fault.Kind == Mutation.LockRemoved
                ? Has(finding, "code", "PRO410") && (IsIn(finding) || (isOnPath && Has(finding, "message", fault.Class)))
                : IsIn(finding) && Has(finding, "message", "Leak");
        }

        return round.Where(fault => !fresh.Any(f => Shows(f, fault)));
    }

    private sealed record Subject(string Name, string Folder, string[] Arguments)
    {
        public JsonElement Check(string folder) => ProteusCli.Report(["check", folder, .. Arguments]);
    }
}
