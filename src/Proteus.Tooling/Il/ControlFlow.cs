using System.Runtime.CompilerServices;

namespace Proteus.Tooling.Il;

/// <summary>A natural loop: its header, and every instruction of a turn.</summary>
internal sealed class Loop(int header, HashSet<int> body)
{
    public int Header => header;

    public IReadOnlySet<int> Body => body;

    public bool Contains(int instruction) => body.Contains(instruction);
}

/// <summary>
/// Control flow as the source has it. In a state machine a suspension leads to its resumption, and the
/// dispatch on the saved state leads only to the start.
/// </summary>
internal sealed class ControlFlow
{
    private static readonly ConditionalWeakTable<Flow, ControlFlow> Cache = [];

    private readonly IReadOnlyList<int>[] successors;
    private readonly List<int>[] predecessors;
    private List<Loop>? loops;

    private ControlFlow(Flow flow)
    {
        Flow = flow;
        successors = [.. flow.Successors];
        Suspensions = StateMachines.IsMoveNext(flow.Method) ? StateMachines.Suspensions(flow.Method) : [];
        Suspensions.ForEach(s => successors[s.Exit] = [s.Resume]);
        if (Suspensions.Count > 0)
        {
            PendingCatches.NormalExits(flow).ToList().ForEach(e => successors[e.Leave] = [e.Target, .. successors[e.Leave].Skip(1)]);
            FoldDispatch(StateMachines.IsAsync(StateMachines.DrivenBy(flow.Method)!) ? -1 : 0);
        }

        for (var i = 1; i < successors.Length; i++)
        {
            // Sleep(Timeout.Infinite) never returns.
            if (
                flow.Code[i].Operand is MethodReference { Name: "Sleep", DeclaringType.Name: "Thread" }
                && (flow.Code[i - 1].Constant() == -1 || flow.Code[i - 1].Operand is FieldReference { Name: "InfiniteTimeSpan" })
            )
            {
                successors[i] = [];
            }
        }

        predecessors = [.. successors.Select(_ => new List<int>())];
        foreach (var i in After([0]))
        {
            successors[i].ToList().ForEach(s => predecessors[s].Add(i));
        }
    }

    public Flow Flow { get; }

    public List<Suspension> Suspensions { get; }

    /// <summary>Innermost first.</summary>
    public List<Loop> Loops => loops ??= FindLoops();

    public static ControlFlow Of(MethodDefinition method) => Cache.GetValue(Flow.Of(method), f => new ControlFlow(f));

    public IReadOnlyList<int> Successors(int instruction) => successors[instruction];

    public IReadOnlyList<int> Predecessors(int instruction) => predecessors[instruction];

    /// <summary>The starts and all that can follow them. An instruction that fails the test is included, and ends its path.</summary>
    public HashSet<int> After(IEnumerable<int> starts, Func<int, bool>? goesOn = null) =>
        Search(starts, i => goesOn?.Invoke(i) == false ? [] : successors[i]);

    public HashSet<int> Before(IEnumerable<int> starts, Func<int, bool>? goesOn = null) =>
        Search(starts, i => goesOn?.Invoke(i) == false ? [] : predecessors[i]);

    private static HashSet<int> Search(IEnumerable<int> starts, Func<int, IReadOnlyList<int>> next)
    {
        var seen = new HashSet<int>();
        var pending = new Stack<int>(starts);
        while (pending.TryPop(out var i))
        {
            foreach (var other in seen.Add(i) ? next(i) : [])
            {
                pending.Push(other);
            }
        }

        return seen;
    }

    /// <summary>Decides every branch that tests only the saved state, as a call that has just started would.</summary>
    private void FoldDispatch(int initial)
    {
        var code = Flow.Code;
        var local = code is [_, { Operand: FieldReference { Name: "<>1__state" or "$State" } }, var store, ..] ? store.Local() : null;
        (int Value, bool FromState)? Evaluate(int at, int operand) =>
            Flow.Producers(at, operand) is not [var p] ? null
            : code[p].Constant() is { } constant ? (constant, false)
            : (local != null && code[p].Kind() == Code.Ldloc && code[p].Local() == local)
            || code[p].Operand is FieldReference { Name: "<>1__state" }
                ? (initial, true)
            : code[p].Kind() is Code.Sub or Code.Add && Evaluate(p, 0) is var (x, known) && Evaluate(p, 1) is var (y, _)
                ? (code[p].Kind() == Code.Sub ? x - y : x + y, known)
            : null;

        for (var i = 0; i < code.Length; i++)
        {
            if (
                code[i].OpCode.FlowControl != FlowControl.Cond_Branch
                || Evaluate(i, 0) is not (var a, true)
                || (code[i].Pops(Flow.Method) == 1 ? 0 : Evaluate(i, 1)?.Value) is not { } b
            )
            {
                continue;
            }

            var taken = code[i].Kind() switch
            {
                Code.Switch => a,
                Code.Brfalse or Code.Beq => a == b ? 0 : -1,
                Code.Brtrue or Code.Bne_Un => a != b ? 0 : -1,
                Code.Ble_Un => (uint)a <= (uint)b ? 0 : -1,
                Code.Bgt_Un => (uint)a > (uint)b ? 0 : -1,
                Code.Ble => a <= b ? 0 : -1,
                Code.Bgt => a > b ? 0 : -1,
                Code.Bge => a >= b ? 0 : -1,
                Code.Blt => a < b ? 0 : -1,
                _ => (int?)null,
            };
            if (taken is { } choice)
            {
                successors[i] = [choice >= 0 && choice < code[i].Targets().Length ? Flow[code[i].Targets()[choice]] : i + 1];
            }
        }
    }

    private List<Loop> FindLoops()
    {
        // An edge to an instruction on the current path of a depth-first search closes a loop.
        var latches = new List<(int Header, int Latch)>();
        var (onPath, seen) = (new bool[successors.Length], new bool[successors.Length]);
        var path = new Stack<(int At, int Next)>([(0, 0)]);
        while (path.TryPop(out var top))
        {
            seen[top.At] = true;
            onPath[top.At] = top.Next < successors[top.At].Count;
            if (onPath[top.At])
            {
                path.Push((top.At, top.Next + 1));
                var next = successors[top.At][top.Next];
                latches.AddRange(onPath[next] ? [(next, top.At)] : []);
                if (!seen[next])
                {
                    path.Push((next, 0));
                }
            }
        }

        return
        [
            .. latches
                .GroupBy(l => l.Header, l => l.Latch)
                .Select(g => new Loop(g.Key, [.. Before(g, i => i != g.Key).Intersect(After([g.Key])), g.Key]))
                .OrderBy(l => l.Body.Count),
        ];
    }
}
