using System.CommandLine;
using System.Diagnostics;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Il;
using Proteus.Tooling.Updates;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Diffs;

/// <summary>
/// The one trial that calls the tooling directly. No command links a refused plan, or a chain without a process.
/// </summary>
internal sealed class DiffCommand
{
    private readonly List<string> faults = [];
    private int pairs;
    private int refused;
    private int linked;
    private int chained;

    public static Command Create()
    {
        var only = new Option<string[]>("--package")
        {
            Description = "Only these lines of packages.txt",
            AllowMultipleArgumentsPerToken = true,
        };
        var quick = new Option<bool>("--quick") { Description = "Only a few small packages" };
        var command = new Command("diff", "Compare and link published versions of many packages. None may fault.")
        {
            only, quick,
        };
        command.SetAction(given => new DiffCommand().Run(Select(given.GetValue(only) ?? [], given.GetValue(quick))));
        return command;
    }

    private static List<PackageLine> Select(string[] names, bool isQuick)
    {
        var lines = PackageLine.ReadAll();
        if (names.Except(lines.Select(line => line.Name)).FirstOrDefault() is { } unknown)
        {
            throw new TrialException($"packages.txt has no line for {unknown}.");
        }

        return lines.FindAll(line => names.Length > 0 ? names.Contains(line.Name) : line.IsQuick || !isQuick);
    }

    private int Run(List<PackageLine> lines)
    {
        Downloads.Fetch(lines);
        var releases = lines.ConvertAll(line => Array.ConvertAll(line.Versions, v => Downloads.Release(line, v)));
        Markdown.Header("Package", "From", "To", "Changes", "Diff", "Patch", "Seconds");
        var thread = new Thread(
            () =>
            {
                foreach (var (line, folders) in lines.Zip(releases))
                {
                    Walk(line, folders);
                }
            },
            Limits.StackBytes
        );
        thread.Start();
        thread.Join();

        foreach (var fault in faults)
        {
            Console.WriteLine($"\n{fault}");
        }

        Console.WriteLine($"\n{pairs} pairs of {lines.Count} packages, {refused} of them refused.");
        Console.WriteLine($"{linked} patches linked, {chained} of them on top of an earlier one.");
        Console.WriteLine($"{pairs - faults.Count} passed, {faults.Count} failed");
        return faults.Count == 0 ? 0 : 1;
    }

    private void Walk(PackageLine line, string[] folders)
    {
        var chain = new PatchChain(folders[0]);
        for (var i = 1; i < folders.Length; i++)
        {
            var clock = Stopwatch.StartNew();
            var report = Diff(folders[i - 1], folders[i]);
            var errors = report.Diagnostics.Where(d => d.IsError).ToList();
            var problems = report.Outcome is Outcome.Fault or Outcome.Invalid ? errors.ConvertAll(d => $"{d}") : [];
            var patch = Link(chain, folders[i], problems);
            pairs++;
            refused += report.Outcome == Outcome.Refused ? 1 : 0;
            if (problems.Count > 0)
            {
                faults.Add($"{line.Name} {line.Versions[i - 1]} → {line.Versions[i]}\n{string.Join('\n', problems)}");
            }

            Markdown.Row(
                line.Name,
                line.Versions[i - 1],
                line.Versions[i],
                $"{report.Changes.Count}",
                string.Join(' ', errors.Select(d => d.Code).Distinct().Order().Prepend($"{report.Outcome}")),
                patch,
                $"{clock.Elapsed.TotalSeconds:F1}"
            );
        }
    }

    private static Report Diff(string old, string next)
    {
        var report = new Report("diff");
        try
        {
            Differ.Run(report, old, next, [], null, new HashSet<Problem>());
        }
        catch (Exception error)
        {
            report.Add(error);
        }

        return report;
    }

    private string Link(PatchChain chain, string folder, List<string> problems)
    {
        var earlier = chain.Length;
        try
        {
            if (!chain.Link(folder))
            {
                return "refused";
            }
        }
        catch (Exception error)
        {
            var details = error is ProteusException known ? string.Join('\n', known.Diagnostics) : $"{error}";
            problems.Add($"Linking on top of {earlier} earlier patches: {details}");
            return "FAULT";
        }

        linked++;
        chained += earlier > 0 ? 1 : 0;
        return earlier == 0 ? "linked" : $"linked on {earlier}";
    }
}
