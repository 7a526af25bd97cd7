using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Sides;

namespace Proteus.Runtime.Commit;

/// <summary>
/// What every armed method asks before its first instruction. While the gate is shut no changed code starts,
/// so a verdict on the stacks stays true until the commit. It reopens by itself at its deadline.
/// </summary>
/// <remarks>Public only because the program's own modules call it.</remarks>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Gate
{
    private const int NapMicroseconds = 200;
    private const int MostPoolThreads = 512;

    // Flows into work that initializers start and wait for.
    private static readonly AsyncLocal<Hold?> Updater = new();

    [ThreadStatic]
    private static Hold? undoing;

    private static volatile Hold? hold;
    private static volatile bool[] committed = [];
    private static volatile bool[] unitStarts = [];
    private static (int Original, int Raised)? poolMinimum;

    private enum Phase
    {
        /// <summary>Only the starts of units of work hold threads.</summary>
        Draining,
        Shut,

        /// <summary>Shut, with no deadline, while state converts.</summary>
        Committing,
    }

    /// <summary>How long the gate has been holding threads.</summary>
    internal static double HeldMs => hold is { } current ? Stopwatch.GetElapsedTime(current.Start).TotalMilliseconds : 0;

    /// <summary>Whether this thread runs new code while all others wait.</summary>
    internal static bool IsUpdater => hold is { } current && ReferenceEquals(Updater.Value, current);

    /// <summary>Whether to run the new body.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool Enter(int update, int site, object? receiver)
    {
        // The order matters: a commit sets its flag before it opens the gate.
        return (hold != null && !Split.IsChoosing && Wait(site))
            || (Split.Current is { } split && split.Update == update ? split.RunsNew(receiver) : committed is var done && update < done.Length && done[update]);
    }

    internal static void SetUnitStarts(bool[] sites) => unitStarts = sites;

    /// <summary>
    /// Shuts the gate and takes a look. A hold that is under way keeps the time that it has left, and the
    /// look does not count, since the whole process stands still for it.
    /// </summary>
    internal static T Shut<T>(int limitMs, int leastMs, Func<T> look)
    {
        var now = Stopwatch.GetTimestamp();
        var (start, left) =
            hold is { } current && now < current.Deadline
                ? (current.Start, current.Deadline - now)
                : (now, Stopwatch.Frequency * limitMs / 1000);
        var shut = hold = new Hold(Phase.Shut, start, long.MaxValue, [], []);
        try
        {
            return look();
        }
        finally
        {
            hold = shut with { Deadline = Stopwatch.GetTimestamp() + Math.Max(left, Stopwatch.Frequency * leastMs / 1000) };
        }
    }

    /// <summary>Stops the hold's clock while some work runs, but for no longer than the limit, since the work might wait for a held thread.</summary>
    internal static T Prolong<T>(int limitMs, Func<T> work)
    {
        var (start, extra) = (Stopwatch.GetTimestamp(), Stopwatch.Frequency * limitMs / 1000);
        Change(h => h with { Deadline = h.Deadline + extra });
        try
        {
            return work();
        }
        finally
        {
            Change(h => h with { Deadline = h.Deadline - Math.Max(extra - (Stopwatch.GetTimestamp() - start), 0) });
        }
    }

    internal static void Drain(int[] keep, int[] release, int extraPoolThreads)
    {
        Change(h => h with { Phase = Phase.Draining, Keep = keep, Release = release });

        // Suspended work needs pool threads to finish, and the held ones are not coming back yet.
        ThreadPool.GetMinThreads(out var workers, out var ports);
        if (extraPoolThreads > 0 && (poolMinimum == null || (ThreadPool.ThreadCount >= workers && workers < MostPoolThreads)))
        {
            var raised = Math.Max(workers, ThreadPool.ThreadCount) + extraPoolThreads;
            poolMinimum = ThreadPool.SetMinThreads(raised, ports) ? (poolMinimum?.Original ?? workers, raised) : poolMinimum;
        }
    }

    /// <summary>False if the gate has been open at any time since it was last shut.</summary>
    internal static bool BeginCommit() =>
        Change(h => h.Phase == Phase.Shut ? h with { Phase = Phase.Committing } : h) && hold?.Phase == Phase.Committing;

    /// <summary>Lets the calling thread run new code while all others wait.</summary>
    internal static void BecomeUpdater() => Updater.Value = hold;

    /// <summary>Lets the calling thread run old code while all others wait.</summary>
    internal static void BecomeUndoer() => undoing = hold;

    internal static void Commit(int update) => committed = [.. committed, .. new bool[update - committed.Length], true];

    internal static void Open()
    {
        hold = null;
        ThreadPool.GetMinThreads(out var workers, out var ports);
        if (poolMinimum is var (original, raised) && workers == raised)
        {
            ThreadPool.SetMinThreads(original, ports);
        }

        poolMinimum = null;
    }

    /// <summary>A thread with this method on its stack will read the gate again before it goes on.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    internal static void Park() => _ = Libc.Sleep(NapMicroseconds);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool Wait(int site)
    {
        var thread = 0;
        for (Hold? before = null; hold is { } current; before ??= current)
        {
            if (current.Phase == Phase.Committing)
            {
                if (ReferenceEquals(Updater.Value, current) || ReferenceEquals(undoing, current))
                {
                    return !ReferenceEquals(undoing, current);
                }
            }
            else if (Stopwatch.GetTimestamp() > current.Deadline)
            {
                Interlocked.CompareExchange(ref hold, null, current);
                continue;
            }
            else if (current.Phase == Phase.Draining)
            {
                thread = thread != 0 ? thread : Libc.ThreadId();
                var released = before != null && !ReferenceEquals(before, current) && current.Release.Contains(thread);
                if (released || !(current.Keep.Contains(thread) || (unitStarts is var starts && site < starts.Length && starts[site])))
                {
                    return false;
                }
            }

            Park();
        }

        return false;
    }

    private static bool Change(Func<Hold, Hold> change) =>
        hold is { } current && ReferenceEquals(Interlocked.CompareExchange(ref hold, change(current), current), current);

    private sealed record Hold(Phase Phase, long Start, long Deadline, int[] Keep, int[] Release);
}
