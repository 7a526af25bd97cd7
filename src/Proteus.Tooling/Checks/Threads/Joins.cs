using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>Follows the task or thread that one instruction makes, to where its method starts it and waits for it.</summary>
internal sealed class Joins(CallGraph graph, Flow flow, int fork)
{
    private readonly Sources sources = Sources.Of(flow.Method);

    private List<int> Later =>
        field ??= [.. Enumerable.Range(fork + 1, flow.Code.Length - fork - 1).Where(i => flow.Code[i].Pops(flow.Method) > 0)];

    public static bool IsWait(Instruction instruction) =>
        instruction.Operand is MethodReference { DeclaringType.Namespace: "System.Threading" or "System.Threading.Tasks" } call
        && call.Name
            is "GetAwaiter"
                or "ConfigureAwait"
                or "Wait"
                or "WaitAsync"
                or "get_Result"
                or "Join"
                or "AsTask"
                or "WaitAll"
                or "WhenAll"
        && (call.DeclaringType.Name == "Thread" || call.DeclaringType.Name.Contains("Task", StringComparison.Ordinal));

    /// <summary>A thread that is not started here may be started by the next call of the program's.</summary>
    public int Begin()
    {
        if (
            flow.Code[fork]
            is not { OpCode.Code: Code.Newobj, Operand: MethodReference { DeclaringType.Name: "Thread" or "Task" or "Task`1" } }
        )
        {
            return fork;
        }

        var starts = Later.FindAll(i =>
            flow.Code[i].Operand is MethodReference { Name: "Start" or "UnsafeStart", DeclaringType.Name: "Thread" or "Task" }
        );
        return starts
            .Where(i => IsOf(i))
            .Concat(starts)
            .Concat(Later.Where(i => graph.Callee(flow.Code[i]) != null))
            .FirstOrDefault(flow.Code.Length - 1);
    }

    public HashSet<int> Find(List<MethodDefinition> children)
    {
        // A wait for a collection of tasks or threads is taken to be for this one too, if this one went anywhere.
        var own = Later.FindAll(i => IsWait(flow.Code[i]) && IsOf(i));
        var isKept = flow.Consumers(fork).Any(c => flow.Code[c.User].OpCode.Code != Code.Pop);
        return [.. own.Count == 0 && isKept ? Later.Where(WaitsForMany) : own, .. Later.Where(i => AwaitsSignal(i, children))];
    }

    public List<int> Returns() => Later.FindAll(i => flow.Code[i].OpCode.Code == Code.Ret && IsOf(i));

    public HashSet<int> Continuations() =>
        [
            .. Later
                .Where(i => IsContinuation(i) && IsOf(i))
                .SelectMany(i => sources.Of(i, 1))
                .Where(i => flow.Code[i].OpCode.Code == Code.Newobj)
                .Select(i => i - 1),
        ];

    private bool IsContinuation(int at) =>
        flow.Code[at].Operand is MethodReference { Name: "ContinueWith", DeclaringType.Namespace: "System.Threading.Tasks" };

    /// <summary>Whether an operand is the child: itself, through a field that it was put in, or as the start of a chain of continuations.</summary>
    private bool IsOf(int user, int operand = 0) =>
        sources
            .Of(user, operand)
            .Any(source =>
                source == fork
                || (source > fork && source < user && IsContinuation(source) && IsOf(source))
                || (
                    flow.Code[source].Operand is FieldReference read
                    && Later.Any(i =>
                        flow.Code[i].StoresField()
                        && ((FieldReference)flow.Code[i].Operand).Name == read.Name
                        && sources.Of(i, flow.Code[i].Pops(flow.Method) - 1).Contains(fork)
                    )
                )
            );

    private bool WaitsForMany(int at) =>
        flow.Code[at].Operand is MethodReference call
        && (
            call.Name == "ForEach"
                ? sources
                    .Of(at, flow.Code[at].Pops(flow.Method) - 1)
                    .Any(i => i > 0 && graph.Targets(flow.Code[i - 1]).Any(m => m.Instructions().Any(IsWait)))
                : IsWait(flow.Code[at])
                    && (
                        call.Name is "WaitAll" or "WhenAll"
                        || sources.Only(at, 0)
                            is { OpCode.Code: Code.Ldelem_Ref }
                                or { Operand: MethodReference { Name: "get_Current" or "get_Item" } }
                    )
        );

    /// <summary>A wait for an event, a countdown or a completion source that the child sets as its last use of any field.</summary>
    private bool AwaitsSignal(int at, IEnumerable<MethodDefinition> children)
    {
        static bool IsSignal(MethodReference call) =>
            call.DeclaringType.Name.Split('`')[0]
                is "ManualResetEventSlim"
                    or "EventWaitHandle"
                    or "WaitHandle"
                    or "CountdownEvent"
                    or "TaskCompletionSource";
        FieldDefinition? FieldOf(MethodDefinition user, int call) =>
            Sources.Of(user).Only(call, 0)?.Operand is FieldReference field ? graph.World.Find(field) : null;
        bool Sets(MethodDefinition child, FieldDefinition signal) =>
            child
                .Instructions()
                .Index()
                .Any(i =>
                    i.Item.Operand is MethodReference { Name: "Set" or "Signal" or "SetResult" or "TrySetResult" } call
                    && IsSignal(call)
                    && FieldOf(child, i.Index) == signal
                    && !child
                        .Instructions()
                        .Skip(i.Index)
                        .Any(after =>
                            after.Operand is FieldReference used
                            && graph.World.Find(used) is { } own
                            && own != signal
                            && Accesses.IsState(own)
                        )
                );

        return flow.Code[at].Operand is MethodReference { Name: "Wait" or "WaitOne" or "get_Task" } wait
            && IsSignal(wait)
            && FieldOf(flow.Method, at) is { } awaited
            && children.Any(c => Sets(StateMachines.MoveNextOf(c) ?? c, awaited));
    }
}
