using System.Diagnostics;
using Proteus.Tooling.Analysis;
using Proteus.Tooling.Processes;

namespace Proteus.Tooling.Updates;

/// <summary>
/// Seeks a safe instant for an armed patch, and acts at it. Each attempt holds new work for a bounded time while
/// work under way drains, and searches the heap at most once; then it lets go and backs off. The bound doubles up to a limit.
/// </summary>
/// <param name="act">Makes the message to send at the instant. It throws if what the plan took for granted no longer holds.</param>
internal sealed class CommitLoop(Target target, Judges judges, ApplyOptions options, Aim aim, Func<Verdict, Message> act)
{
    private const int FirstHoldMs = 4;
    private const int JudgementMs = 100;
    private const int ExtraPoolThreads = 64;
    private const int MostBlockersNamed = 10;

    private static readonly TimeSpan OldFrameGrace = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan OverlapGrace = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan LiveObjectGrace = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan CounterGrace = TimeSpan.FromSeconds(3);

    private readonly StackJudge stacks = judges.Stacks;
    private readonly HeapJudge heap = new(judges.Effects, judges.Stacks, judges.Concerns);
    private readonly HashSet<MethodDefinition> unitStarts = [];
    private readonly Stopwatch clock = new();
    private TimeSpan holdsFrom;
    private UnusedClasses? unused;
    private bool holdsRequests;
    private bool trustsCounters = true;
    private bool heapWasInTheWay;

    /// <summary>Units of work that would straddle the commit may finish on the old release, which is tried before any work is held.</summary>
    public bool MayOverlap { get; init; }

    /// <summary>A call of one of these that began before it was armed keeps a canary waiting.</summary>
    public HashSet<MethodDefinition> Openers { get; init; } = [];

    /// <summary>Running code may have been compiled on the word that these never return, which the process cannot tell.</summary>
    public HashSet<MethodDefinition> DeadEnds { get; init; } = [];

    /// <summary>The verdict at the instant.</summary>
    public Verdict Last { get; private set; } = new();

    private IEnumerable<Blocker> Obstacles =>
        Last.Blockers.Where(b =>
            b.Kind != BlockerKind.Leftover
            && (b.Kind != BlockerKind.OldFrame || (clock.Elapsed < OldFrameGrace && clock.Elapsed < options.Timeout / 2))
        );

    /// <summary>When a split ends, no new work is in the way, so holding it would gain nothing.</summary>
    private bool MayHold => aim is not (Aim.Finish or Aim.Drop) && (!MayOverlap || (aim == Aim.Overlap && clock.Elapsed >= holdsFrom));

    /// <exception cref="ProteusException">There was no safe instant, or there never will be.</exception>
    public Committed Run()
    {
        Last.UnitStarts.UnionWith(aim is Aim.Finish or Aim.Drop ? [] : FirstHolds());
        Learn();

        // A first look holds nobody while the analysis of the frames warms up.
        Look(0, null);
        options.BeforeCommit?.Invoke();
        clock.Start();
        var collectedAt = TimeSpan.Zero;
        for (var holdMs = Math.Min(FirstHoldMs, options.MaxHoldMs); ; holdMs = Math.Min(holdMs * 2, options.MaxHoldMs))
        {
            RefuseIfHopeless();
            if (MayOverlap && aim == Aim.Commit && Obstacles.Any())
            {
                target.Tell(new Track());
                (aim, holdsFrom) = (Aim.Overlap, clock.Elapsed + (options.Timeout / 4 < OverlapGrace ? options.Timeout / 4 : OverlapGrace));
            }

            Learn();
            var stuck = Obstacles.Select(b => b.Diagnostic).ToHashSet();
            if (Attempt(holdMs) is { } committed)
            {
                return committed;
            }

            target.Tell(new Open());
            if (
                clock.Elapsed >= options.Timeout
                && !Last.Suspects.Except(stacks.Inliners.Keys).Any()
                && !(MayOverlap && aim == Aim.Commit && Obstacles.Any())
            )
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

            // A counter cannot say which side a call is on, nor that a call was dropped and will never resume.
            var grace = aim is Aim.Finish or Aim.Drop ? OverlapGrace : CounterGrace;
            if (
                trustsCounters
                && heap.Counted.Count > 0
                && Last.HasSuspendedWork
                && (clock.Elapsed > options.Timeout / 2 || clock.Elapsed > grace)
            )
            {
                trustsCounters = false;
                target.Tell(new Collect());
            }

            // The program gets most of the time, and more when the same thing is in the way again.
            var rest = holdMs * (holdMs == options.MaxHoldMs && stuck.SetEquals(Obstacles.Select(b => b.Diagnostic)) ? 8 : 2);
            Thread.Sleep((int)Math.Clamp((options.Timeout - clock.Elapsed).TotalMilliseconds, 0, rest));
        }
    }

    /// <summary>The API's methods at which threads wait from the first attempt.</summary>
    private IEnumerable<MethodDefinition> FirstHolds() =>
        judges
            .Effects.Graph.Types.SelectMany(t => t.Methods)
            .Where(m =>
                judges.Effects.Graph.EntryOf(m) == m
                && (
                    m.DeclaringType is { Name: "Update", Namespace: "Proteus" }
                        ? m.Name == "Forbid" || (m.Name == "Point" && options.AtPointsOnly)
                        : options.AtPointsOnly && Markers.IsTurn(m)
                )
            );

    private Committed? Attempt(int holdMs)
    {
        var questions = heap.Questions(trustsCounters);
        var held = Stopwatch.StartNew();
        var paused = 0.0;
        if (heapWasInTheWay && MayHold)
        {
            // Only a search can tell when suspended work has drained, so that work gets most of the hold first.
            paused = Look(holdMs, null);
            target.Tell(new Drain([], [], ExtraPoolThreads));
            Thread.Sleep(holdMs * 5 / 8);
        }

        while (true)
        {
            var pause = Look(holdMs, null);
            var searches = !Obstacles.Any() && (questions != null || judges.Requests != null);
            paused += pause + (searches ? Look(holdMs, questions, isLast: true) : 0);
            heapWasInTheWay = searches ? Obstacles.Any() && Last.HasSuspendedWork : heapWasInTheWay;
            if (!Obstacles.Any())
            {
                // With the gate shut, what has never run yet cannot have run changed code.
                return HasUsedMore() ? null : Act();
            }

            var canDrain = MayHold && !searches && Obstacles.All(b => b.Kind is BlockerKind.Passing or BlockerKind.OldFrame);
            if (!canDrain || held.Elapsed.TotalMilliseconds - paused >= holdMs || clock.Elapsed > options.Timeout + LiveObjectGrace)
            {
                return null;
            }

            target.Tell(new Drain([.. Last.Keep], [.. Last.Release], Last.HasSuspendedWork || heapWasInTheWay ? ExtraPoolThreads : 0));
            Thread.Sleep((int)Math.Clamp(Math.Max(2 * pause, holdMs / 16.0), 1, holdMs));
        }
    }

    private Committed? Act()
    {
        var result = target.Ask<Committed>(act(Last), TimeSpan.FromDays(1));
        Last.Blockers.AddRange(
            result.Applied
                ? []
                : result.Warnings.Select(w => new Blocker(
                    BlockerKind.Passing,
                    new Diagnostic(Problem.NoSafeInstant, $"{w}, and an object cannot be replaced there.")
                ))
        );
        if (result.IsSpent)
        {
            throw new SpentPatchException(GiveUp());
        }

        return result.Applied ? result : null;
    }

    /// <param name="isLast">The look that ends an attempt, which may search the heap.</param>
    private double Look(int holdMs, HeapQuestions? questions, bool isLast = false)
    {
        int[] counters = trustsCounters ? [.. heap.Counted.Select(c => c.Counter)] : [];
        var sight = target.Ask<Sight>(
            new Look(holdMs, questions, counters, isLast && judges.Requests != null, isLast ? Math.Min(JudgementMs, options.MaxHoldMs) : 0)
        );
        Last = new Verdict(aim);
        var frames = sight.Threads.SelectMany(t => t.Frames).ToList();
        Last.Running.UnionWith(frames.Select(f => f.Method.Assembly));
        if (options.ChecksTiming)
        {
            Array.ForEach(sight.Threads, thread => stacks.Judge(thread, Last));
            heap.Judge(sight, Last);
            judges.Requests?.Judge(sight, Last);
        }

        var graph = judges.Effects.Graph;
        var opening =
            Openers.Count == 0 ? [] : frames.Select(f => (f.MayBeStale, Method: graph.World.Member(f.Method) as MethodDefinition));
        Last.Blockers.AddRange(
            opening
                .Where(f =>
                    f.Method != null && (f.MayBeStale || graph.EntryOf(f.Method) != f.Method) && Openers.Contains(graph.EntryOf(f.Method))
                )
                .Select(f => new Blocker(
                    BlockerKind.Passing,
                    Diagnostic.At(Problem.NoSafeInstant, f.Method!, "A thread runs its old code, and may yet open a transaction in it.")
                ))
        );
        if (sight.Forbidding > 0)
        {
            Last.HasSuspendedWork = true;
            var places = $"{sight.Forbidding} place{(sight.Forbidding == 1 ? "" : "s")}";
            Last.Blockers.Add(
                new Blocker(
                    BlockerKind.Passing,
                    new Diagnostic(Problem.NoSafeInstant, $"The program is inside Update.Forbid() in {places}.")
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
            var callees = suspect.Calls == null ? null : stacks.Effects.Inlining.Candidates(suspect.Calls);
            stacks.Inliners[suspect] =
                callees?.Any(DeadEnds.Contains) == true || (Inlines(null) && (callees == null || Inlines([.. callees.Select(m => m.Id())])));
        }

        var starts = Last.UnitStarts.Where(m => (MayHold || !clock.IsRunning) && unitStarts.Add(m)).ToList();
        if (starts.Count > 0 || (MayHold && Last.HoldsRequests && !holdsRequests))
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
