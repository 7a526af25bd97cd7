using Proteus.Tooling.Analysis;
using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>A place where a method starts other code that runs beside it.</summary>
/// <param name="Start">The instruction that names the child: a call, or one that takes its address.</param>
/// <param name="At">The instruction from which the child may be running.</param>
/// <param name="Repeats">The child also runs beside itself.</param>
/// <param name="Joins">The instructions that wait for it; empty if it may outlive the method.</param>
internal sealed record Fork(MethodDefinition Method, int Start, int At, List<MethodDefinition> Children, bool Repeats, HashSet<int> Joins)
{
    /// <summary>A socket calls its handler only for an operation that the starter has left to it.</summary>
    public bool TakesTurns => Method.Body.Instructions[At].Operand is MethodReference { Name: "add_Completed" };

    /// <summary>The method's own instructions that may run while the child does.</summary>
    public HashSet<int> Future(Func<int, bool>? goesOn = null)
    {
        var control = ControlFlow.Of(Method);
        var after = Joins.Contains(At) ? [] : control.After(control.Successors(At), i => !Joins.Contains(i) && goesOn?.Invoke(i) != false);
        return Joins.Count == 0 ? after : [.. after.Intersect(control.Before(Joins))];
    }
}

/// <summary>Finds the forks: threads, tasks, the pool, timers, <c>Parallel</c>, async calls that are not awaited at once, and a host's entry points.</summary>
internal sealed class Forks
{
    private readonly CallGraph graph;
    private readonly Dictionary<(MethodDefinition, int), bool> forwards = [];

    public Forks(CallGraph graph, Calls calls)
    {
        this.graph = graph;
        foreach (var method in calls.Methods)
        {
            foreach (var (at, instruction) in method.Body.Instructions.Index())
            {
                if (instruction is { Next.OpCode.Code: Code.Newobj } && instruction.TakesAddressOfMethod())
                {
                    AddDelegate(method, at);
                }
                else if (
                    instruction.OpCode.Code is Code.Call or Code.Callvirt
                    && graph.Callee(instruction) is { } callee
                    && IsAsync(callee)
                    && !IsAwaited(method, at)
                )
                {
                    Add(method, at, at, repeats: false);
                }
            }

            HostEntries.UnionWith(IsHostEntry(method, calls) ? [method] : []);
        }

        Starts =
        [
            .. All.Select(f => new Spot(f.Method, f.Start)),
            .. HostEntries.SelectMany(calls.To).Where(s => s.Instruction.TakesAddressOfMethod()),
        ];
    }

    public List<Fork> All { get; } = [];

    public HashSet<Spot> Starts { get; }

    /// <summary>The outermost classes that fork.</summary>
    public HashSet<TypeDefinition> Homes => field ??= [.. All.Select(f => Concurrency.Home(f.Method))];

    /// <summary>The methods that a host calls for many requests at once.</summary>
    public HashSet<MethodDefinition> HostEntries { get; } = [];

    private static bool IsAsync(MethodDefinition method) => method.Has("AsyncStateMachineAttribute");

    private static bool IsWait(Instruction instruction) =>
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

    /// <summary>Its task goes straight to a wait, to the caller, or to code of the program's that may wait for it.</summary>
    private bool IsAwaited(MethodDefinition method, int at)
    {
        var flow = Flow.Of(method);
        var users = flow.Consumers(at).Select(c => flow.Code[c.User]).ToList();
        return users.Count > 0
            && users.All(u =>
                IsWait(u)
                || u.OpCode.Code == Code.Ret
                || (u.IsCall() && graph.Callee(u) is { IsSetter: false })
                || (
                    u.Kind() == Code.Stloc
                    && u.Next.Local() == u.Local()
                    && IsWait(u.Next.Next.Constant() == null ? u.Next.Next : u.Next.Next.Next)
                )
            );
    }

    private bool IsHostEntry(MethodDefinition method, Calls calls) =>
        !method.IsConstructor
        && (
            (HostCalls.TakesRequest(method) && !calls.To(method).Any(s => s.Instruction.IsCall()))
            || (
                method is { IsPublic: true, IsStatic: false }
                && (
                    WebTypes.IsControllerLike(method.DeclaringType, graph.Hierarchy)
                    || WebTypes.IsHub(method.DeclaringType, graph.Hierarchy)
                )
            )
            || (
                method.IsVirtual
                && method.DeclaringType.BaseType?.Resolve()?.CustomAttributes.Any(a => a.AttributeType.Name == "BindServiceMethodAttribute")
                    == true
            )
        );

    private void AddDelegate(MethodDefinition method, int load)
    {
        // The delegate itself, and an array of them as in Parallel.Invoke.
        var flow = Flow.Of(method);
        HashSet<int> carriers =
        [
            load + 1,
            .. Enumerable
                .Range(0, flow.Code.Length)
                .Where(i => flow.Code[i].OpCode.Code == Code.Stelem_Ref && Sources.Of(method).Of(i, 2).Contains(load + 1))
                .SelectMany(i => Sources.Of(method).Of(i, 0)),
        ];
        for (var at = load + 2; at < flow.Code.Length; at++)
        {
            if (
                !flow.Code[at].IsCall()
                || flow.Code[at].Operand is not MethodReference { HasParameters: true } call
                || (graph.Callee(flow.Code[at]) == null && KindOf(call) == null && !HostCalls.IsHostType(call.DeclaringType))
            )
            {
                continue;
            }

            var operand = Enumerable
                .Range(0, flow.Code[at].Pops(method))
                .FirstOrDefault(n => carriers.Overlaps(Sources.Of(method).Of(at, n)), -1);
            if (operand < 0)
            {
                continue;
            }

            if (HostCalls.IsHostType(call.DeclaringType))
            {
                HostEntries.UnionWith(call.Parameters.Any(p => HostCalls.IsHandler(p.ParameterType)) ? graph.Targets(flow.Code[load]) : []);
            }
            else if (KindOf(call) is { } repeats)
            {
                Add(method, load, at, repeats);
            }
            else if (Forwards(graph.Callee(flow.Code[at])!, operand + (flow.Code[at].OpCode.Code == Code.Newobj ? 1 : 0), depth: 2))
            {
                Add(method, load, at, repeats: false);
            }
        }

        // A thread's work, or a timer's, that is stored first and started elsewhere.
        if (
            !All.Any(f => f.Method == method && f.Start == load)
            && ((MethodReference)flow.Code[load + 1].Operand).DeclaringType.Name
                is "ThreadStart"
                    or "ParameterizedThreadStart"
                    or "TimerCallback"
                    or "WaitCallback"
        )
        {
            Add(method, load, load + 1, repeats: false);
        }
    }

    /// <returns>Whether the child runs beside itself; null if the call forks nothing.</returns>
    private static bool? KindOf(MethodReference call) =>
        (call.DeclaringType.Namespace, call.DeclaringType.Name.Split('`')[0], call.Name) switch
        {
            ("System.Threading.Tasks", "Task" or "TaskFactory", "Run" or "StartNew" or "ContinueWith" or ".ctor") => false,
            ("System.Threading", "Thread" or "ThreadPool", _)
            or ("System.Threading", "CancellationToken", "Register" or "UnsafeRegister") => false,
            ("System.Net.Sockets", "SocketAsyncEventArgs", "add_Completed") => false,
            ("System.Threading.Tasks", "Parallel", _) or ("System.Linq", "ParallelEnumerable", _) => call.Name != "Invoke",

            ("System.Threading", "Timer", ".ctor")
            or
            ("System.Timers", "Timer", "add_Elapsed")
            or ("System", "TimeProvider", "CreateTimer") => true,
            _ => null,
        };

    /// <summary>Whether a method of the program's forks the delegate that it is given.</summary>
    private bool Forwards(MethodDefinition method, int argument, int depth)
    {
        if (!method.HasBody || depth == 0 || !forwards.TryAdd((method, argument), false))
        {
            return forwards.GetValueOrDefault((method, argument));
        }

        var (flow, sources) = (Flow.Of(method), Sources.Of(method));
        bool IsIt(int source) =>
            flow.Code[source].Argument() == argument
            || (
                flow.Code[source].OpCode.Code == Code.Newobj
                && flow.Code[source].Pops(method) == 2
                && sources.Only(source, 0)?.Argument() == argument
            );
        return forwards[(method, argument)] = Enumerable
            .Range(0, flow.Code.Length)
            .Any(at =>
                flow.Code[at].IsCall()
                && Enumerable
                    .Range(0, flow.Code[at].Pops(method))
                    .Any(n =>
                        sources.Of(at, n).Any(IsIt)
                        && (
                            graph.Callee(flow.Code[at]) is { } own
                                ? Forwards(own, n, depth - 1)
                                : KindOf((MethodReference)flow.Code[at].Operand) != null
                        )
                    )
            );
    }

    /// <summary>A wait for an event, a countdown or a completion source that the child sets as its last use of any field.</summary>
    private bool AwaitsSignal(Flow flow, int at, IEnumerable<MethodDefinition> children)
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

    private void Add(MethodDefinition method, int start, int at, bool repeats)
    {
        var (flow, sources) = (Flow.Of(method), Sources.Of(method));
        var later = Enumerable
            .Range(at + 1, flow.Code.Length - at - 1)
            .Where(i => flow.Code[i].IsCall() && flow.Code[i].Pops(method) > 0)
            .ToList();
        bool IsOf(int user) => sources.Of(user, 0).Contains(at);
        var isBlocking =
            flow.Code[at].Operand is MethodReference { DeclaringType.Name: "Parallel" or "ParallelEnumerable", Name: not "Invoke" };

        // A wait for a task or a thread that was put in a collection is taken to be for all of them.
        var joins = later.Where(i => IsWait(flow.Code[i]) && IsOf(i)).ToHashSet();
        if (joins.Count == 0 && flow.Consumers(at).Any(c => flow.Code[c.User].OpCode.Code != Code.Pop && !flow.Code[c.User].StoresField()))
        {
            joins.UnionWith(
                later.Where(i => flow.Code[i].Operand is MethodReference { Name: "WaitAll" or "WhenAll" or "Join" } && IsWait(flow.Code[i]))
            );
        }

        joins.UnionWith(later.Where(i => AwaitsSignal(flow, i, graph.Targets(flow.Code[start]))));
        var starts = later.FindAll(i =>
            flow.Code[i].Operand is MethodReference { Name: "Start" or "UnsafeStart", DeclaringType.Name: "Thread" or "Task" }
        );
        var waitsForStart =
            flow.Code[at] is { OpCode.Code: Code.Newobj, Operand: MethodReference { DeclaringType.Name: "Thread" or "Task" or "Task`1" } };
        var begun = !waitsForStart
            ? at
            : starts.FirstOrDefault(
                IsOf,
                starts.FirstOrDefault(later.FirstOrDefault(i => graph.Callee(flow.Code[i]) != null, flow.Code.Length - 1))
            );
        var isInvoke = flow.Code[at].Operand is MethodReference { DeclaringType.Name: "Parallel", Name: "Invoke" };
        All.Add(
            new Fork(
                method,
                start,
                isInvoke ? start : begun,
                [.. graph.Targets(flow.Code[start])],
                repeats,
                isBlocking || isInvoke ? [at] : joins
            )
        );
    }
}
