using Proteus.Tooling.Releases;
using Proteus.Tooling.Updates;

namespace Proteus.Tooling.Rehearsals;

/// <param name="Command">The user's tests, which pass by ending with code 0.</param>
/// <param name="Arguments">The program's own.</param>
/// <param name="Ready">Text that the program prints when it is ready, if it says so.</param>
/// <param name="Seed">The first run's. Each later run takes the next number.</param>
internal sealed record RehearsalOptions(
    IReadOnlyList<string> Command,
    IReadOnlyList<string> Arguments,
    string? Ready,
    int Runs,
    int Seed,
    TimeSpan TestLimit,
    ApplyOptions Apply
);

/// <param name="Moment">When the update was sought, as a fraction of the time that the tests take.</param>
/// <param name="DuringTests">The update went in before the tests ended.</param>
internal sealed record RehearsalRun(int Seed, double Moment, Outcome Update, bool DuringTests, string? Failure, string[] Output);

/// <summary><c>rehearse</c>: runs the user's tests against the old release while it is updated, at a seeded moment in each run.</summary>
internal sealed class Rehearsal(Report report, RehearsalOptions options, Action<string> progress)
{
    public void Run(string oldFolder, string newFolder)
    {
        var old = ReleaseFolder.Read(oldFolder);
        var next = ReleaseFolder.Read(newFolder, old.Entry);
        if (old.Entry.Length == 0)
        {
            throw new ProteusException(Problem.NoSuchRelease, $"{oldFolder} holds no program to start.");
        }

        var duration = new[] { Alone(old, "old"), Alone(next, "new") }.Min();
        report.Runs = [];
        for (var run = 0; run < options.Runs && report.ExitCode == 0; run++)
        {
            progress($"Run {run + 1} of {options.Runs}");
            report.Runs.Add(Updated(old, next, options.Seed + run, duration));
        }

        var failed = report.Runs.FindAll(r => r.Failure != null);
        if (failed.Count > 0)
        {
            // Tests that only fail now and then would blame the update.
            Alone(old, "old");
            Alone(next, "new");
        }

        report.Diagnostics.AddRange(
            failed.Select(r => new Diagnostic(
                Problem.RehearsalFailed,
                $"With the update at {r.Moment:P0} of the tests' time, {r.Failure}. Repeat it with --seed {r.Seed} --runs 1."
            ))
        );
        if (report.ExitCode == 0 && !report.Runs.Any(r => r.DuringTests))
        {
            throw report.Runs.All(r => r.Update == Outcome.Unchanged)
                ? new ProteusException(Problem.CannotRehearse, "The releases are the same.")
                : new ProteusException(
                    Problem.NoSafeInstant,
                    "In no run did the update go in while the tests were running, so nothing was shown."
                );
        }

        report.Outcome = Outcome.Passed;
    }

    /// <summary>Spreads consecutive seeds evenly over the tests, by the golden ratio.</summary>
    private static double MomentOf(int seed) => seed * 0.6180339887498949 % 1;

    private TimeSpan Alone(Release release, string name)
    {
        progress($"Testing the {name} release alone");
        using var stage = new Stage(release, options);
        var result = stage.RunTests(options.TestLimit);
        return result.Failure == null
            ? result.Duration
            : throw new ProteusException(
                Problem.CannotRehearse,
                $"On the {name} release alone, {result.Failure}. {string.Join(" | ", result.Output.TakeLast(3))}".TrimEnd()
            );
    }

    /// <summary>The patch is armed before the tests begin, so that the moment is the commit's and not the planning's.</summary>
    private RehearsalRun Updated(Release old, Release next, int seed, TimeSpan duration)
    {
        using var stage = new Stage(old, options);
        Task<TestResult>? tests = null;
        void Begin()
        {
            tests = Task.Factory.StartNew(
                () => stage.RunTests(options.TestLimit),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            Task.WaitAny([tests], duration * MomentOf(seed));
        }

        var (update, inTime) = (new Report("apply"), false);
        try
        {
            new Updater(update, options.Apply with { BeforeCommit = Begin }, _ => { }).Run(stage.Pid, next.Folder);
            inTime = update.Outcome == Outcome.Applied && tests?.IsCompleted == false;
        }
        catch (ProteusException e)
        {
            update.Diagnostics.AddRange(e.Diagnostics);
        }

        // A time-out or a crash belongs to its run. A refusal would be the same in every one.
        var result = tests?.GetAwaiter().GetResult();
        var isOwn = update.Outcome == Outcome.TimedOut || update.Diagnostics.Any(d => d.Problem == Problem.ProcessEnded);
        report.Diagnostics.AddRange([
            .. update.Diagnostics.Where(d =>
                !(isOwn && d.IsError) && !report.Diagnostics.Any(known => (known.Problem, known.Member) == (d.Problem, d.Member))
            ),
        ]);
        return new RehearsalRun(
            seed,
            MomentOf(seed),
            update.Outcome,
            inTime,
            result?.Failure,
            result?.Failure == null ? [] : result.Output
        );
    }
}
