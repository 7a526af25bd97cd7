using System.Diagnostics;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Sides;

/// <summary>One unit of work in a split process, and the release that it runs on. It is its own slot in <see cref="Units"/>.</summary>
internal sealed class Unit : StrongBox<object?>, IDisposable
{
    private const int Counted = 1;
    private const int Ended = 2;

    private static int lastId;

    private long start;
    private Side? side;
    private Exception? lastException;
    private int uncountedExceptions;
    private int state;
    private int id;

    public Unit() => Value = this;

    /// <summary>The canary that may choose for it, having been there when it began.</summary>
    public Split? Chooser { get; private init; }

    /// <summary>The split for whose whole length it keeps its flow on the old release, with no end of its own.</summary>
    public Split? Keeper { get; init; }

    /// <summary>The split whose commit it sits out.</summary>
    public Split? StaysFor { get; set; }

    /// <summary>It is a call that Proteus wrapped, and not one that the program or its host calls a unit.</summary>
    public bool IsInferred { get; private init; }

    public object? Receiver { get; private set; }

    /// <summary>The host's context, while it is a request that has not ended.</summary>
    public object? Request { get; set; }

    public Side? Side => Volatile.Read(ref side);

    public bool IsOpen => Keeper == null && (Volatile.Read(ref state) & Ended) == 0;

    public static Unit Begin(Split split, object? receiver, bool isInferred = false) =>
        split.IsCanary ? new() { Chooser = split, Receiver = receiver, IsInferred = isInferred, start = Stopwatch.GetTimestamp() } : new();

    /// <summary>Of the branches of one unit that ask at once, the first decides for all.</summary>
    public Side Choose(Side choice)
    {
        if (Interlocked.CompareExchange(ref side, choice, null) is { } earlier)
        {
            return earlier;
        }

        if ((Interlocked.Or(ref state, Counted) & Ended) == 0)
        {
            choice.Begin(uncountedExceptions);
        }

        return choice;
    }

    /// <summary>An await throws the same exception again.</summary>
    public void Note(Exception exception)
    {
        if (Interlocked.Exchange(ref lastException, exception) == exception)
        {
            return;
        }

        if (Side is { } chosen)
        {
            chosen.NoteException();
        }
        else
        {
            Interlocked.Increment(ref uncountedExceptions);
        }
    }

    public void Dispose()
    {
        if (Interlocked.Or(ref state, Ended) == Counted)
        {
            side!.End(Stopwatch.GetTimestamp() - start);
        }

        (Receiver, Request, lastException) = (null, null, null);
    }

    public UnitSight Describe(Split split) =>
        new(
            id != 0 ? id : id = ++lastId,
            StaysFor == split ? Standing.Staying
                : Chooser != split ? Standing.Old
                : Side is not { } chosen ? Standing.Undecided
                : chosen == split.New ? Standing.New
                : Standing.Old,
            IsOpen
        );
}
