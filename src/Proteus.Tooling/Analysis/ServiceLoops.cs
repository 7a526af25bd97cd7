namespace Proteus.Tooling.Analysis;

/// <summary>
/// Finds the loops whose turns are units of work: those that hold an update point, that wait and then act,
/// that run until a flag stops them, or that never end. A loop that only polls, or that goes through a
/// collection or retries a step, is part of a larger unit.
/// </summary>
internal sealed class ServiceLoops(CallGraph graph)
{
    // A deeper wait is not seen. Its loop then counts as part of one unit, which holds an update back the longer.
    private const int DeepestWait = 3;
    private const int MostTries = 100;

    private readonly Dictionary<MethodDefinition, List<Loop>> known = [];
    private readonly Dictionary<(MethodDefinition, int), bool> waits = [];
    private readonly Dictionary<(MethodDefinition, int), bool> hosts = [];

    /// <summary>Innermost first.</summary>
    public List<Loop> In(MethodDefinition method) =>
        known.TryGetValue(method, out var loops)
            ? loops
            : known[method] = JumpsBack(method) && ControlFlow.Of(method) is var flow ? flow.Loops.FindAll(l => Serves(flow, l)) : [];

    /// <summary>Only an exception leaves it.</summary>
    public static bool IsEndless(ControlFlow flow, Loop loop) => !Exits(flow, loop).Any();

    /// <summary>Whether a call may go on in a service loop, so that its caller is no part of any unit.</summary>
    public bool Hosts(Instruction call, int depth = DeepestWait) =>
        graph
            .Targets(call)
            .Select(CodeOf)
            .Where(m => m.HasBody)
            .Any(m =>
                hosts.TryGetValue((m, depth), out var result)
                    ? result
                    : hosts[(m, depth)] =
                        In(m).Count > 0
                        || (
                            depth > 0
                            && m.Instructions().Any(i => i.IsCall() && graph.Callee(i) is { IsVirtual: false } && Hosts(i, depth - 1))
                        )
            );

    /// <summary>The call returns something to await, and has started none of the program's code that could still be under way.</summary>
    public bool IsPlainWait(Instruction call) =>
        call.IsCall()
        && (graph.Callee(call) is { } own ? StartsNothing(own, DeepestWait) : KnownCalls.Sleeps((MethodReference)call.Operand));

    private bool StartsNothing(MethodDefinition method, int depth) =>
        depth >= 0
        && method is { HasBody: true } and ({ IsVirtual: false } or { IsFinal: true })
        && graph.BodyOf(method) is var body
        && StateMachines.MachineOf(body) == null
        && body.Instructions()
            .All(i =>
                !i.TakesAddressOfMethod()
                && i.OpCode.Code != Code.Calli
                && (
                    i.Operand is not MethodReference called
                    || (graph.Callee(i) is { } own ? StartsNothing(own, depth - 1) : IsWaitPlumbing(called))
                )
            );

    private static bool IsWaitPlumbing(MethodReference method) =>
        KnownCalls.Sleeps(method)
        || method.Name == ".ctor"
        || method.Name.StartsWith("get_", StringComparison.Ordinal)
        || method.DeclaringType.Name is "Interlocked" or "Volatile" or "TimeSpan" or "ManualResetValueTaskSourceCore`1";

    private static bool JumpsBack(MethodDefinition method) =>
        method.Body.Instructions.Any(i => i.Operand is Instruction or Instruction[] && i.Targets().Any(t => t.Offset <= i.Offset));

    private static IEnumerable<int> Exits(ControlFlow flow, Loop loop) =>
        loop.Body.Where(i =>
            flow.Flow.Code[i] is var code
            && code.OpCode.FlowControl == FlowControl.Cond_Branch
            && flow.Successors(i)
                .Take(code.Targets().Length + 1)
                .Any(s => !loop.Contains(s) && flow.Flow.Code.Skip(s).FirstOrDefault(c => !c.FallsThrough())?.OpCode.Code != Code.Throw)
        );

    private MethodDefinition CodeOf(MethodDefinition entry) => graph.BodyOf(StateMachines.MoveNextOf(graph.BodyOf(entry)) ?? entry);

    private bool Serves(ControlFlow flow, Loop loop)
    {
        var code = loop.Body.Select(i => flow.Flow.Code[i]).ToList();
        var isAsync = flow.Suspensions.Count > 0 && StateMachines.IsAsync(StateMachines.DrivenBy(flow.Flow.Method)!);
        var consumes =
            code.Any(i => i.Operand is MethodReference { Name: "MoveNext" })
            && flow.Flow.Code.Any(i => i.Operand is MethodReference { Name: "GetConsumingEnumerable" or "ReadLines" });
        bool WaitsInTurn() =>
            consumes || (isAsync && flow.Suspensions.Any(s => s.State >= 0 && loop.Contains(s.Store))) || code.Any(i => Waits(i));
        return IsEndless(flow, loop)
            || code.Any(i => Markers.IsPoint(i) || (i.Operand is MethodReference m && Markers.IsTurn(m)))
            || (
                code.Any(Acts)
                && (WaitsInTurn() || Exits(flow, loop).All(i => TestsStopFlag(flow.Flow, i)))
                && !Exits(flow, loop).Any(i => TestsBound(flow.Flow, i) && !FindsNoWorkAfterWait(flow, loop, i))
            );
    }

    private bool Acts(Instruction instruction) =>
        instruction.Operand switch
        {
            FieldReference field => instruction.StoresField()
                && !field.Name.StartsWith("<>", StringComparison.Ordinal)
                && !Names.IsNumbered(field.Name),
            MethodReference method => instruction.IsCall()
                && !method.Name.StartsWith("get_", StringComparison.Ordinal)
                && (
                    graph.Callee(instruction) != null
                    || !(
                        method.DeclaringType.Namespace
                            is "System.Threading"
                                or "System.Threading.Tasks"
                                or "System.Runtime.CompilerServices"
                                or ""
                        || method.DeclaringType.Name == "TimeSpan"
                    )
                ),
            _ => false,
        };

    private bool TestsBound(Flow flow, int branch)
    {
        var operands = Enumerable
            .Range(0, flow.Code[branch].Pops(flow.Method))
            .SelectMany(n => flow.Producers(branch, n))
            .Select(p => flow.Code[p])
            .ToList();
        var orders = flow.Code[branch].Kind() is Code.Blt or Code.Ble or Code.Bge or Code.Bgt;
        return operands.Any(i =>
            i.Operand is MethodReference { Name: "MoveNext", DeclaringType.IsValueType: true }
            || (i.Operand is MethodReference attempt && attempt.Name.StartsWith("Try", StringComparison.Ordinal) && !Waits(i))
            || (
                orders
                && (
                    i.Operand is MethodReference { Name: "get_Count" or "get_Length" }
                    || i.Previous?.Kind() == Code.Ldlen
                    || i.Constant() is > 1 and <= MostTries
                )
            )
        );
    }

    /// <summary>A consumer that wakes to an empty queue has been told to stop. A retry leaves when its attempt succeeds.</summary>
    private bool FindsNoWorkAfterWait(ControlFlow flow, Loop loop, int branch)
    {
        var code = flow.Flow.Code;
        var leavesOnFalse = code[branch].Kind() == (loop.Contains(branch + 1) ? Code.Brfalse : Code.Brtrue);
        return leavesOnFalse
            && code[branch].Previous.Operand is MethodReference { Name: "TryDequeue" or "TryTake" or "TryRead" or "TryPop" }
            && flow.Before([branch], i => i != loop.Header).Any(i => loop.Contains(i) && Waits(code[i], depth: 0));
    }

    private static bool TestsStopFlag(Flow flow, int branch) =>
        flow.Code[branch].Pops(flow.Method) == 1
        && flow.Code[branch].Previous.Operand switch
        {
            FieldReference field => field.FieldType.Unmodified().MetadataType == MetadataType.Boolean,
            MethodReference method => method.Name is "get_IsCancellationRequested" or "get_IsSet"
                || (method is { Name: "Read", DeclaringType.Name: "Volatile" } && method.ReturnType.MetadataType == MetadataType.Boolean),
            _ => false,
        };

    public bool Waits(Instruction call, int depth = DeepestWait)
    {
        if (!call.IsCall() || (graph.Callee(call) == null && KnownCalls.Waits((MethodReference)call.Operand)))
        {
            return call.IsCall();
        }

        // A wait deep inside a call that yields nothing, such as a send or a flush, is not what a loop is there for.
        depth = ((MethodReference)call.Operand).ReturnType.IsVoid() && depth == DeepestWait ? 1 : depth;
        return depth > 0
            && graph.Callee(call) != null
            && graph
                .Targets(call)
                .Any(m =>
                    waits.TryGetValue((m, depth), out var result)
                        ? result
                        : waits[(m, depth)] = graph.BodyOf(m).Instructions().Any(i => Waits(i, depth - 1))
                );
    }
}
