namespace Proteus.Tooling.Analysis;

/// <summary>
/// What lies before and after one instruction of one frame. The unit of work around it is the outermost
/// transaction that holds it, or else a turn of the innermost service loop, or else the whole method.
/// Transactions that do not hold it are left out: a unit ignores what its children do.
/// </summary>
internal sealed class Position
{
    /// <param name="isAwait">The instruction is the exit of a suspension.</param>
    /// <param name="underTransaction">A caller's transaction holds the whole frame.</param>
    public Position(ServiceLoops loops, MethodDefinition method, int at, bool isAwait, bool underTransaction)
    {
        var flow = Flow = ControlFlow.Of(method);
        var transactions = Markers.TransactionsIn(method);
        var (begin, own) = transactions.FindLast(t => t.Body.Contains(at));
        InTransaction = own != null;
        Loop = InTransaction || underTransaction ? null : loops.In(method).Find(l => l.Contains(at));
        var (scope, header) = (underTransaction ? null : own ?? Loop?.Body, Loop?.Header);
        Start = header ?? (scope != null ? begin + 1 : 0);
        bool InUnit(int i) => scope?.Contains(i) != false;

        Past = at == header ? [] : [.. flow.Before(flow.Predecessors(at), i => i != header && InUnit(i)).Where(InUnit)];
        Future = [.. flow.After(flow.Successors(at), i => i != header && InUnit(i)).Where(i => i != header && InUnit(i))];
        Rest = flow.After(flow.Successors(at));
        Children = [.. transactions.Where(t => !t.Body.Contains(at)).SelectMany(t => t.Body)];
        Pending = isAwait ? StateMachines.AwaitedCall(flow.Flow, at) : at;

        // How long an await waits is no part of what the unit has done.
        var awaiting = isAwait ? flow.Flow.StatementStart(Pending) : at;
        Done = [.. Past.Where(i => i < awaiting || i > at)];
    }

    public ControlFlow Flow { get; }

    /// <summary>The frame itself has a transaction open.</summary>
    public bool InTransaction { get; }

    /// <summary>The service loop whose turn is the unit, if one is.</summary>
    public Loop? Loop { get; }

    /// <summary>The first instruction of the unit.</summary>
    public int Start { get; }

    public HashSet<int> Past { get; }

    /// <summary>The past without the statement that is waiting.</summary>
    public HashSet<int> Done { get; }

    public HashSet<int> Future { get; }

    /// <summary>All that the frame may still run, in any unit.</summary>
    public HashSet<int> Rest { get; }

    public HashSet<int> Children { get; }

    /// <summary>The call that is under way: the instruction itself, or the one that an await waits for.</summary>
    public int Pending { get; }
}
