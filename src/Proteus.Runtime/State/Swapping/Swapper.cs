using System.Diagnostics;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Commit;

namespace Proteus.Runtime.State.Swapping;

/// <summary>
/// Tries the swap until the agent finds nothing in its way, while the gate stays shut. Each try that fails says what the
/// plan lacks, or which thread is using an old object just then.
/// </summary>
/// <param name="sessionThread">It waits for the updater's.</param>
internal sealed class Swapper(TypeMap types, WordRules words, int sessionThread)
{
    /// <summary>A try that adds to the plan has not waited for anything, so this many of those start the time afresh.</summary>
    private const int MostLessons = 10;

    private readonly Lock turn = new();
    private Pair[]? swapped;
    private bool isClosed;

    public bool IsDone { get; private set; }

    /// <summary>The pairs as the swap left them. They keep the old objects alive, so they are given only once.</summary>
    public Pair[]? TakeSwapped() => Interlocked.Exchange(ref swapped, null);

    /// <summary>No swap is made after this. The updater's thread may have been left behind, and may yet go on.</summary>
    public void Close()
    {
        lock (turn)
        {
            isClosed = true;
        }
    }

    /// <summary>Before anything is converted: which frame holds one of these and cannot go on with another, if any.</summary>
    public string? FindHolder(IEnumerable<object> olds, TimeSpan patience)
    {
        Pair[] pairs = [.. olds.Select(o => new Pair { Old = o })];
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var attempt = Try(pairs, [], commits: false);
            var holder = words.Learn(attempt.Words, attempt.Frames);
            if (holder == null || clock.Elapsed > patience)
            {
                return holder is { } word ? Describe(word, attempt) : null;
            }

            Thread.Sleep(1);
        }
    }

    /// <param name="commits">False to stop short of the search of the heap, and of the swap.</param>
    /// <returns>What stood in the way to the end, or null.</returns>
    public string? Run(SwapPlan plan, bool commits, TimeSpan patience)
    {
        var clock = Stopwatch.StartNew();
        PairObstacle[] locked = [];
        var lessons = 0;
        for (var tries = 1; ; tries++)
        {
            var pairs = plan.Pairs();
            var attempt = TryUnlocked(pairs, plan, commits, locked);
            if (attempt.IsDone)
            {
                return null;
            }

            var holder = words.Learn(attempt.Words, attempt.Frames);
            Array.ForEach(attempt.Slots, plan.Add);
            Array.ForEach(attempt.Wanted, o => plan.AddWanted(o.Value));
            var hasLearned = (holder == null && attempt.Words.Length > 0) || attempt.Slots.Length + attempt.Wanted.Length > 0;
            if (holder == null && !hasLearned && attempt.Obstacles.Length == 0 && !commits)
            {
                return null;
            }

            var untried = attempt.Obstacles.Where(o => o.Kind == ObstacleKind.Locked).Except(locked).ToList();
            locked = [.. locked, .. untried];
            if (commits && attempt.Slots.Length + attempt.Wanted.Length > 0)
            {
                // Converting leaves dead references to old values, which would need a plan in their turn.
                GC.Collect(1);
            }

            if ((hasLearned || untried.Count > 0) && ++lessons <= MostLessons)
            {
                clock.Restart();
            }

            var isFinal = !hasLearned && attempt.Obstacles.Any(o => o.Kind == ObstacleKind.Written);
            if (isFinal || clock.Elapsed > patience)
            {
                return holder is { } word ? Describe(word, attempt)
                    : attempt.Obstacles.Length > 0 ? Describe(attempt.Obstacles.MinBy(o => o.Kind), pairs)
                    : DescribeUnplanned(attempt);
            }

            // Each try stops the program, so it gets a moment to let go.
            Thread.Sleep(hasLearned ? 0 : 1 + (tries / 16));
        }
    }

    private static string Describe(StackWord word, SwapAttempt attempt) =>
        $"{new Sights([]).NameOf(attempt.Frames[word.Frame])} has a {Snapshot.TypeOf(word.Kind.Class)} on its stack";

    private static string DescribeUnplanned(SwapAttempt attempt) =>
        attempt switch
        {
            { Slots: [var slot, ..] } => $"running threads keep storing new objects, such as a {slot.Target?.GetType()} in a {slot.Holder.GetType()}",
            { Wanted: [var wanted, ..] } => $"running threads keep making new objects, such as a {wanted.Value.GetType()}",
            _ => "running threads keep taking up old objects",
        };

    private static string Describe(PairObstacle obstacle, Pair[] pairs)
    {
        var type = pairs[obstacle.Pair].Old.GetType();
        return obstacle.Kind switch
        {
            ObstacleKind.Written => $"a running thread keeps writing to a {type} while it is being converted",
            ObstacleKind.Locked => $"a thread holds the lock of a {type}",
            _ => $"a {type} is pinned for native code",
        };
    }

    /// <summary>A header that has grown a monitor does not show whether it is held. Taking the monitor does.</summary>
    private SwapAttempt TryUnlocked(Pair[] pairs, SwapPlan plan, bool commits, PairObstacle[] locked)
    {
        var taken = new List<int>(locked.Length);
        try
        {
            foreach (var (index, _) in locked)
            {
                if (Monitor.TryEnter(pairs[index].Old))
                {
                    taken.Add(index);
                    pairs[index].Traits |= PairTraits.Unlocked;
                }
            }

            return Try(pairs, plan.Rules, commits);
        }
        finally
        {
            taken.ForEach(index => Monitor.Exit(pairs[index].Old));
        }
    }

    private SwapAttempt Try(Pair[] pairs, IEnumerable<SlotRule> rules, bool commits)
    {
        lock (turn)
        {
            StateChange.Progress++;
            ObjectDisposedException.ThrowIf(isClosed, this);
            var request = new SwapRequest(types.Replaced, pairs, [sessionThread, Libc.ThreadId()], words.All, rules);
            return SwapAttempt.Make(request, commits ? Done : null);
        }

        void Done()
        {
            swapped = pairs;
            IsDone = true;
        }
    }
}
