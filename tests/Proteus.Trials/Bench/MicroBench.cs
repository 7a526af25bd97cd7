using System.Diagnostics;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Bench;

/// <summary>The costs of one update to a small program, beside what the runtime, Harmony and <c>dotnet watch</c> take for the like.</summary>
internal static class MicroBench
{
    private const int Repeats = 7;
    private const int Rounds = 40;
    private const double Megabyte = 1 << 20;

    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(1);
    private static readonly Dictionary<(int, bool), string> Built = [];

    public static void Fields()
    {
        foreach (var (isPrepared, most) in new[] { (true, 1.5), (false, 10) })
        {
            using var program = Start(1, isPrepared);
            program.Ask("own");
            ProteusCli.Require(program.Id, Release(3, isPrepared));
            var times = Results.Interleave([() => Ask(program, "own"), () => Ask(program, "added")], WarmUp, Rounds);
            Results.Row("Reading an added field, over an ordinary one", Kind(isPrepared), times[1], times[0], "ms", most);
        }
    }

    public static void Calls()
    {
        using Target fresh = Start(2),
            updated = Start(1),
            patched = Start(1);
        ProteusCli.Require(updated.Id, Release(2));
        patched.Ask("harmony");
        Array.ForEach([fresh, updated, patched], program =>
            _ = Ask(program, "price") == 2 ? 0 : throw new TrialException("The new body does not run.")
        );
        var times = Results.Interleave(
            [() => Ask(fresh, "calls"), () => Ask(updated, "calls"), () => Ask(patched, "calls")],
            WarmUp,
            Rounds
        );
        Results.Row("Calling a changed one-line method, over a fresh start", "Proteus", times[1], times[0], "ms");
        Results.Row("Calling a changed one-line method, over a fresh start", "Harmony", times[2], times[0], "ms");
    }

    public static void Pauses()
    {
        var pauses = new List<double>();
        foreach (var (isPrepared, objects) in new[] { (false, 100_000), (true, 100_000), (true, 10_000_000) })
        {
            using var program = Start(1, isPrepared);
            program.Ask($"fill {objects}");
            var samples = Enumerable
                .Range(0, Repeats)
                .Select(n =>
                    (
                        Commit: ProteusCli.Require(program.Id, Release(n % 2 == 0 ? 3 : 1, isPrepared)).PauseMs!.Value,
                        Collection: Ask(program, "collect")
                    )
                )
                .ToList();
            pauses.Add(Results.Median(samples.Select(s => s.Commit)));
            Results.Row(
                "Pause with 50 threads, over a gen-0 collection",
                $"{Kind(isPrepared)}, {objects:N0} objects",
                pauses[^1],
                Results.Median(samples.Select(s => s.Collection)),
                "ms",
                2
            );
        }

        Results.Row("Pause at 10,000,000 objects, over 100,000", "Prepared", pauses[2], pauses[1], "ms");
    }

    public static void Memory()
    {
        const int Updates = 20;
        using var program = Start(1);
        program.Ask("price");
        var before = Resident(program.Id);
        ProteusCli.Require(program.Id, Release(2));
        var first = Resident(program.Id);
        for (var n = 0; n < Updates; n++)
        {
            ProteusCli.Require(program.Id, Release(1 + (n % 2)));
        }

        Results.Row("Memory after one update, over the budget", "Agent and runtime", (first - before) / Megabyte, 15, "MB", 1);
        Results.Row(
            "Memory for each later update, over the first",
            "One method",
            (Resident(program.Id) - first) / Updates / Megabyte,
            (first - before) / Megabyte,
            "MB"
        );
    }

    /// <summary>Hot Reload's time runs from saving the file, and so includes compiling. Proteus is given a finished build.</summary>
    public static void ApplyTime()
    {
        var project = Workspace.EmptyFolder("projects", "bench-watch");
        Files(1).Concat(Publisher.Isolation).ToList().ForEach(file => File.WriteAllText(Path.Combine(project, file.Key), file.Value));
        var source = Path.Combine(project, "Program.cs");

        // Its standard input is the watcher's, so it prints each new price by itself.
        var text = File.ReadAllText(source);
        text =
            $"{text[..text.IndexOf("while (Console", StringComparison.Ordinal)]}Watch.Run();\n{text[text.IndexOf("class Cell", StringComparison.Ordinal)..]}"
            + """static class Watch { public static void Run() { for (var last = 0; ; Thread.Sleep(2)) if (Micro.Price(0) is var now && now != last) Console.WriteLine($"price {last = now}"); } }""";
        File.WriteAllText(source, text);
        using var watch = new Background("dotnet", ["watch", "--project", project, "--non-interactive", "--no-launch-profile"]);
        using var program = Start(1);
        void AwaitPrice(int price)
        {
            while (
                watch.Process.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2)).GetAwaiter().GetResult() is var line
                && line != $"price {price}"
            )
            {
                _ = line ?? throw new TrialException($"dotnet watch {watch.End}");
            }
        }

        AwaitPrice(1);
        Array.ForEach([1, 2], edition => Release(edition));
        var samples = Enumerable
            .Range(0, Repeats)
            .Select(n =>
            {
                Thread.Sleep(n == 0 ? 5000 : 1000);
                var clock = Stopwatch.StartNew();
                File.WriteAllText(source, text.Replace("n + 1;", $"n + {n + 3};", StringComparison.Ordinal));
                AwaitPrice(n + 3);
                var reload = clock.Elapsed.TotalSeconds;
                Thread.Sleep(500);
                clock.Restart();
                ProteusCli.Require(program.Id, Release(2 - (n % 2)));
                return (Reload: reload, Apply: clock.Elapsed.TotalSeconds);
            })
            .ToList();
        Results.Row("Time for a one-method change, over dotnet watch", "First edit", samples[0].Apply, samples[0].Reload, "s", 1);
        Results.Row(
            "Time for a one-method change, over dotnet watch",
            "Later edits",
            Results.Median(samples.Skip(1).Select(s => s.Apply)),
            Results.Median(samples.Skip(1).Select(s => s.Reload)),
            "s",
            1
        );
    }

    private static string Kind(bool isPrepared) => isPrepared ? "Prepared" : "Attached";

    private static double Ask(Target program, string question) => double.Parse(program.Ask(question));

    private static double Resident(int pid) =>
        1024.0
        * long.Parse(
            File.ReadLines($"/proc/{pid}/status")
                .First(line => line.StartsWith("VmRSS", StringComparison.Ordinal))
                .Split((char[])[' ', '\t'], StringSplitOptions.RemoveEmptyEntries)[1]
        );

    private static Target Start(int edition, bool isPrepared = false)
    {
        var program = new Target(Path.Combine(Release(edition, isPrepared), "Micro.dll"), isPrepared);
        program.Ask("price");
        return program;
    }

    private static string Release(int edition, bool isPrepared = false) =>
        Built.TryGetValue((edition, isPrepared), out var folder)
            ? folder
            : Built[(edition, isPrepared)] = isPrepared
                ? Variants.Prepared(Release(edition), name => name == "Micro.dll")
                : Publisher.Publish("bench-micro", $"{edition}", Files(edition));

    private static Dictionary<string, string> Files(int edition) =>
        new()
        {
            ["Program.cs"] = Publisher.Source("Bench", "Programs", "Micro.cs"),
            ["Micro.csproj"] = Publisher.Project(
                $"""
                <PropertyGroup><DefineConstants>V{edition}</DefineConstants></PropertyGroup>
                <ItemGroup><PackageReference Include="Lib.Harmony" Version="[2.4.3]" /></ItemGroup>
                """
            ),
        };
}
