using System.Diagnostics;
using Proteus.Tooling.Analysis;
using Proteus.Tooling.Processes;

namespace Proteus.Tooling.Updates;

/// <summary>
/// Seeks a safe instant for an armed patch, and commits at it. Each attempt holds new work for a bounded
/// time while work under way drains, then lets go and backs off; the bound doubles up to a limit.
/// </summary>
/// <param name="checkAssumptions">Throws if what the plan took for granted of the process no longer holds.</param>
internal sealed class CommitLoop(
    Target target,
    StackJudge stacks,
    HeapJudge heap,
    RequestJudge? requests,
    ApplyOptions options,
    Action checkAssumptions
)
{
    private const int FirstHoldMs = 4;
    private const int LeastInitializerMs = 2000;
    private const int ExtraPoolThreads = 64;
    private const int MostBlockersNamed = 10;

    private static readonly TimeSpan OldFrameGrace = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan LiveObjectGrace = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan CounterGrace = TimeSpan.FromSeconds(3);

    private readonly HashSet<MethodDefinition> unitStarts = [];
    private readonly Stopwatch clock = new();
    private HeapQuestions? questions = heap.Questions(trustCounters: true);
    private UnusedClasses? unused;
    private bool holdsRequests;
    private int[] counters = [.. heap.Counted.Select(c => c.Counter)];

    /// <summary>The verdict at the commit.</summary>
    public Verdict Last { get; private set; } = new();

    private IEnumerable<Blocker> Obstacles =>
        Last.Blockers.Where(b => b.Kind != BlockerKind.OldFrame || (clock.Elapsed < OldFrameGrace && clock.Elapsed < options.Timeout / 2));

    /// <param name="markers">The API's methods at which threads wait from the first attempt.</param>
    /// <exception cref="ProteusException">There was no safe instant, or there never will be.</exception>
    public Committed Run(IEnumerable<MethodDefinition> markers)
    {
        Last.UnitStarts.UnionWith(markers);
        Learn();

        // A first look holds nobody while the analysis of the frames warms up.
        Look(0, withHeap: true);
        options.BeforeCommit?.Invoke();
        clock.Start();
        var collectedAt = TimeSpan.Zero;
        for (var holdMs = Math.Min(FirstHoldMs, options.MaxHoldMs); ; holdMs = Math.Min(holdMs * 2, options.MaxHoldMs))
        {
            RefuseIfHopeless();
            Learn();
            var stuck = Obstacles.Select(b => b.Diagnostic).ToHashSet();
            if (Attempt(holdMs) is { } committed)
            {
                return committed;
            }

            target.Tell(new Open());
            if (clock.Elapsed >= options.Timeout && !Last.Suspects.Except(stacks.Inliners.Keys).Any())
            {
                throw GiveUp();
            }

            if (Obstacles.Any(b => b.Kind == BlockerKind.LiveObject) && clock.Elapsed - collectedAt > LiveObjectGrace / 3)
            {
                target.Tell(new Collect());
                collectedAt = clock.Elapsed;
            }

            if (unused == null && holdMs >= Math.Min(4 * FirstHoldMs, options.MaxHoldMs))
            {
                unused = new UnusedClasses(stacks.Effects);
                HasUsedMore();
            }

            if (counters.Length > 0 && Last.HasSuspendedWork && (clock.Elapsed > options.Timeout / 2 || clock.Elapsed > CounterGrace))
            {
                counters = [];
                target.Tell(new Collect());
            }

            questions = heap.Questions(trustCounters: counters.Length > 0);

            // The program gets most of the time, and more when the same thing is in the way again.
            var rest = holdMs * (holdMs == options.MaxHoldMs && stuck.SetEquals(Obstacles.Select(b => b.Diagnostic)) ? 8 : 2);
            Thread.Sleep((int)Math.Clamp((options.Timeout - clock.Elapsed).TotalMilliseconds, 0, rest));
        }
    }

    private Committed? Attempt(int holdMs)
    {
        var held = Stopwatch.StartNew();
        var paused = 0.0;
        for (var withHeap = false; ;)
        {
            var pause = Look(holdMs, withHeap);
            if (!withHeap && (questions != null || requests != null) && !Obstacles.Any())
            {
                pause += Look(holdMs, withHeap = true);
            }

            // With the gate shut, what has never run yet cannot have run changed code.
            if (!Obstacles.Any() && HasUsedMore())
            {
                return null;
            }

            paused += pause;
            if (!Obstacles.Any())
            {
                checkAssumptions();
                var limit = Math.Max(options.Timeout.TotalMilliseconds / 6, LeastInitializerMs);
                var result = target.Ask<Committed>(new CommitUpdate((int)limit, options.DryRun, options.VerifyState), TimeSpan.FromDays(1));
                Last.Blockers.AddRange(
                    result.Applied
                        ? []
                        : result.Warnings.Select(w => new Blocker(
                            BlockerKind.Passing,
                            new Diagnostic(Problem.NoSafeInstant, $"{w}, and an object cannot be replaced there.")
                        ))
                );
                return result.Applied ? result : null;
            }

            var canDrain = Obstacles.All(b => b.Kind is BlockerKind.Passing or BlockerKind.OldFrame);
            if (!canDrain || held.Elapsed.TotalMilliseconds - paused >= holdMs || clock.Elapsed > options.Timeout + LiveObjectGrace)
            {
                return null;
            }

            target.Tell(new Drain([.. Last.Keep], [.. Last.Release], Last.HasSuspendedWork ? ExtraPoolThreads : 0));
            Thread.Sleep((int)Math.Clamp(Math.Max(2 * pause, holdMs / 16.0), 1, holdMs));
        }
    }

    private double Look(int holdMs, bool withHeap)
    {
        var sight = target.Ask<Sight>(new Look(holdMs, withHeap ? questions : null, counters, withHeap && requests != null));
        Last = new Verdict();
        if (options.ChecksTiming)
        {
            Array.ForEach(sight.Threads, thread => stacks.Judge(thread, Last));
            heap.Judge(sight, Last);
            requests?.Judge(sight, Last);
        }

        if (sight.Forbidding > 0)
        {
            Last.HasSuspendedWork = true;
            Last.Blockers.Add(
                new Blocker(
                    BlockerKind.Passing,
                    new Diagnostic(
                        Problem.NoSafeInstant,
                        $"The program is inside Update.Forbid() in {sight.Forbidding} place{(sight.Forbidding == 1 ? "" : "s")}."
                    )
                )
            );
        }

        return sight.PauseMs;
    }

    /// <summary>What needs the JIT is done between attempts, with nobody held.</summary>
    private void Learn()
    {
        foreach (var suspect in Last.Suspects.Except(stacks.Inliners.Keys).ToList())
        {
            // The wider question comes first, since its answer is known for each function after one try.
            bool Inlines(MemberId[]? methods) => target.Ask<Answers>(new AskInlines(suspect.Function, methods)).Values[0];
            stacks.Inliners[suspect] =
                Inlines(null)
                && (suspect.Calls == null || Inlines([.. stacks.Effects.Inlining.Candidates(suspect.Calls).Select(m => m.Id())]));
        }

        var starts = Last.UnitStarts.Where(unitStarts.Add).ToList();
        if (starts.Count > 0 || (Last.HoldsRequests && !holdsRequests))
        {
            target.Tell(new HoldAt([.. starts.Select(m => m.Id())], holdsRequests |= Last.HoldsRequests));
        }
    }

    private bool HasUsedMore() => unused != null && stacks.AssumeUnused(unused.Read(target.Ask<Answers>(unused.Question)));

    private void RefuseIfHopeless()
    {
        if (Obstacles.Any(b => b.Kind == BlockerKind.Permanent || (b.Kind == BlockerKind.LiveObject && clock.Elapsed > LiveObjectGrace)))
        {
            throw GiveUp();
        }
    }

    private ProteusException GiveUp() =>
        new([
            .. Obstacles
                .Where(b => b.Kind != BlockerKind.OldFrame)
                .OrderByDescending(b => b.Kind)
                .Select(b => b.Diagnostic)
                .DistinctBy(d => (d.Problem, d.Member, d.Line))
                .Take(MostBlockersNamed)
                .DefaultIfEmpty(new Diagnostic(Problem.NoSafeInstant, "The machine was too busy for the commit to be made within a hold.")),
        ]);
}
