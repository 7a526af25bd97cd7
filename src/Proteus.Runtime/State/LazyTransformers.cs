using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Proteus.Runtime.State;

/// <summary>What the transformers that run at an object's first use have in common: a lock, a record of failures, and a way to try them.</summary>
internal static class LazyTransformers
{
    private const int FailuresKept = 20;

    private static readonly ConcurrentQueue<string> RecentFailures = new();

    [ThreadStatic]
    private static List<(Type Origin, Action Undo)>? trial;

    /// <summary>One for all transformers, so that objects in a cycle cannot deadlock two threads.</summary>
    public static Lock Lock { get; private set; } = new();

    public static string[] Failures => [.. RecentFailures];

    /// <summary>Runs one object's transformer, under the lock.</summary>
    /// <param name="origin">A type of the patch that it came in.</param>
    /// <param name="undo">Leaves the object untransformed. The old values were only read, so its next use can try again.</param>
    public static void Run(object owner, Type origin, Action transform, Action undo)
    {
        try
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            transform();
            trial?.Add((origin, undo));
        }
        catch (Exception e)
        {
            undo();
            var failure = $"An object of {owner.GetType()} could not be brought to the current release: {UpdateException.Describe(e)}";
            if (trial != null)
            {
                throw new UpdateException(FailureKind.TransformerFailed, e is UpdateException ? e.Message : failure);
            }

            RecentFailures.Enqueue(failure);
            _ = RecentFailures.Count > FailuresKept && RecentFailures.TryDequeue(out _);
            Commit.ProgramApi.ReportFailure(failure);
            throw new InvalidOperationException(failure, e);
        }
    }

    /// <summary>Runs transformers before a commit, where a failure refuses the update.</summary>
    /// <param name="isDropped">Whose results to drop afterwards. An earlier patch's must stay, since running code may have seen them.</param>
    public static void Try(Action uses, Func<Type, bool> isDropped)
    {
        var made = trial = [];
        try
        {
            uses();
        }
        finally
        {
            trial = null;
            lock (Lock)
            {
                made.Where(m => isDropped(m.Origin)).ToList().ForEach(m => m.Undo());
            }
        }
    }

    public static bool IsIdle()
    {
        var isFree = Lock.TryEnter(100);
        if (isFree)
        {
            Lock.Exit();
        }

        return isFree;
    }

    /// <summary>A transformer that hung before a commit would otherwise hold the lock for ever.</summary>
    public static void FreeLock() => Lock = IsIdle() ? Lock : new Lock();
}
