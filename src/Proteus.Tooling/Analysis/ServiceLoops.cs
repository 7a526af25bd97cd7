namespace Proteus.Tooling.Analysis;

/// <summary>
/// Finds the loops whose turns are units of work: those that hold an update point, that wait and then act,
/// that run until a flag stops them, or that never end. A loop that only polls is a wait inside a larger unit.
/// </summary>
internal sealed class ServiceLoops(CallGraph graph)
{
    private const int DeepestWait = 3;

    private readonly Dictionary<MethodDefinition, List<Loop>> known = [];
    private readonly Dictionary<(MethodDefinition, int), bool> waits = [];

    /// <summary>Innermost first.</summary>
    public List<Loop> In(MethodDefinition method) => known.TryGetValue(method, out var loops) ? loops
        : known[method] = ControlFlow.Of(method) is var flow ? flow.Loops.FindAll(l => Serves(flow, l)) : [];

    /// <summary>Only an exception leaves it.</summary>
    public static bool IsEndless(ControlFlow flow, Loop loop) => !Exits(flow, loop).Any();

    /// <summary>Whether a call may go on in a service loop, so that its caller is no part of any unit.</summary>
    public bool Hosts(Instruction call, int depth = DeepestWait) => graph.Targets(call).Select(CodeOf).Where(m => m.HasBody).Any(m =>
        In(m).Count > 0 || (depth > 0 && m.Instructions().Any(i => i.IsCall() && i.OpCode.Code != Code.Callvirt && Hosts(i, depth - 1))));

    private static IEnumerable<int> Exits(ControlFlow flow, Loop loop) => loop.Body.Where(i => flow.Flow.Code[i] is var code && code.OpCode.FlowControl == FlowControl.Cond_Branch
        && flow.Successors(i).Take(code.Targets().Length + 1).Any(s => !loop.Contains(s) && flow.Flow.Code[s..].FirstOrDefault(c => !c.FallsThrough())?.OpCode.Code != Code.Throw));

    private MethodDefinition CodeOf(MethodDefinition entry) => graph.BodyOf(StateMachines.MoveNextOf(graph.BodyOf(entry)) ?? entry);

    private bool Serves(ControlFlow flow, Loop loop)
    {
        var code = loop.Body.Select(i => flow.Flow.Code[i]).ToList();
        var isAsync = flow.Suspensions.Count > 0 && StateMachines.IsAsync(StateMachines.DrivenBy(flow.Flow.Method)!);
        var consumes = code.Any(i => i.Operand is MethodReference { Name: "MoveNext" }) && flow.Flow.Code.Any(i => i.Operand is MethodReference { Name: "GetConsumingEnumerable" or "ReadLines" });
        var waitsInTurn = consumes || (isAsync && flow.Suspensions.Any(s => s.State >= 0 && loop.Contains(s.Store))) || code.Any(i => Waits(i, DeepestWait));
        return IsEndless(flow, loop) || code.Any(i => Markers.IsPoint(i) || (i.Operand is MethodReference m && Markers.IsTurn(m))) || (code.Any(Acts) && (waitsInTurn || Exits(flow, loop).All(i => TestsStopFlag(flow.Flow, i))));
    }

    private bool Acts(Instruction instruction) => instruction.Operand switch
    {
        FieldReference field => instruction.StoresField() && !field.Name.StartsWith("<>", StringComparison.Ordinal) && !Names.IsNumbered(field.Name),
        MethodReference method => instruction.IsCall() && !method.Name.StartsWith("get_", StringComparison.Ordinal)
            && (graph.Callee(instruction) != null || !(method.DeclaringType.Namespace is "System.Threading" or "System.Threading.Tasks" or "System.Runtime.CompilerServices" or "" || method.DeclaringType.Name == "TimeSpan")),
        _ => false,
    };

    private static bool TestsStopFlag(Flow flow, int branch) => flow.Code[branch].Pops(flow.Method) == 1 && flow.Producers(branch, 0) is [var source] && flow.Code[source].Operand switch
    {
        FieldReference field => field.FieldType.Unmodified().MetadataType == MetadataType.Boolean,
        MethodReference method => method.Name is "get_IsCancellationRequested" or "get_IsSet" || (method is { Name: "Read", DeclaringType.Name: "Volatile" } && method.ReturnType.MetadataType == MetadataType.Boolean),
        _ => false,
    };

    private bool Waits(Instruction call, int depth)
    {
        if (!call.IsCall() || (graph.Callee(call) == null && KnownCalls.Waits((MethodReference)call.Operand)))
        {
            return call.IsCall();
        }

        return depth > 0 && graph.Callee(call) != null && graph.Targets(call).Any(m =>
            waits.TryGetValue((m, depth), out var result) ? result : waits[(m, depth)] = graph.BodyOf(m).Instructions().Any(i => Waits(i, depth - 1)));
    }
}
