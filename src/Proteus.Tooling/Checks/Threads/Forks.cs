using Proteus.Tooling.Analysis;
using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>Finds the forks: threads, tasks, the pool, timers, <c>Parallel</c>, async calls that are not awaited at once, and a host's entry points.</summary>
internal sealed class Forks
{
    private readonly CallGraph graph;
    private readonly Calls calls;
    private readonly HashSet<(MethodDefinition, Spot)> handedOn = [];
    private readonly Dictionary<(MethodDefinition, int), bool> forwards = [];

    public Forks(CallGraph graph, Calls calls)
    {
        (this.graph, this.calls) = (graph, calls);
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

            HostEntries.UnionWith(IsHostEntry(method) ? [method] : []);
        }

        Starts = [.. All.Select(f => f.Origin), .. HostEntries.SelectMany(calls.To).Where(s => s.Instruction.TakesAddressOfMethod())];
    }

    public List<Fork> All { get; } = [];

    public HashSet<Spot> Starts { get; }

    /// <summary>The outermost classes that fork.</summary>
    public HashSet<TypeDefinition> Homes => field ??= [.. All.Select(f => Concurrency.Home(f.Method))];

    /// <summary>The methods that a host calls for many requests at once.</summary>
    public HashSet<MethodDefinition> HostEntries { get; } = [];

    private static bool IsAsync(MethodDefinition method) => method.Has("AsyncStateMachineAttribute");

    /// <summary>Its task goes straight to a wait, to the caller, or to code of the program's that may wait for it.</summary>
    private bool IsAwaited(MethodDefinition method, int at)
    {
        var flow = Flow.Of(method);
        var users = flow.Consumers(at).Select(c => flow.Code[c.User]).ToList();
        return users.Count > 0
            && users.All(u =>
                Joins.IsWait(u)
                || u.OpCode.Code == Code.Ret
                || (u.IsCall() && graph.Callee(u) is { IsSetter: false })
                || (
                    u.Kind() == Code.Stloc
                    && u.Next.Local() == u.Local()
                    && Joins.IsWait(u.Next.Next.Constant() == null ? u.Next.Next : u.Next.Next.Next)
                )
            );
    }

    private bool IsHostEntry(MethodDefinition method) =>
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
        if (
            graph.Callee(method.Body.Instructions[load]) is { } target
            && IsAsync(target)
            && IteratorOf(new Spot(method, load)) is { } iterator
        )
        {
            Add(method, load, iterator, repeats: true);
            return;
        }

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
            else if (Forwards(graph.Callee(flow.Code[at])!, operand + (flow.Code[at].OpCode.Code == Code.Newobj ? 1 : 0)))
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
    private bool Forwards(MethodDefinition method, int argument)
    {
        if (!forwards.TryGetValue((method, argument), out var result))
        {
            result = Forwards(method, argument, []);
            forwards[(method, argument)] = result;
        }

        return result;
    }

    private bool Forwards(MethodDefinition method, int argument, HashSet<(MethodDefinition, int)> seen)
    {
        if (!method.HasBody || !seen.Add((method, argument)))
        {
            return false;
        }

        var (flow, sources) = (Flow.Of(method), Sources.Of(method));
        bool IsIt(int source) =>
            flow.Code[source].Argument() == argument
            || (
                flow.Code[source].OpCode.Code == Code.Newobj
                && flow.Code[source].Pops(method) == 2
                && sources.Only(source, 0)?.Argument() == argument
            );
        return Enumerable
            .Range(0, flow.Code.Length)
            .Any(at =>
                flow.Code[at].IsCall()
                && Enumerable
                    .Range(0, flow.Code[at].Pops(method))
                    .Any(n =>
                        sources.Of(at, n).Any(IsIt)
                        && (
                            graph.Callee(flow.Code[at]) is { } own
                                ? Forwards(own, n, seen)
                                : KindOf((MethodReference)flow.Code[at].Operand) != null
                        )
                    )
            );
    }

    /// <param name="inner">The fork of a callee's, whose child this method takes over.</param>
    private void Add(MethodDefinition method, int start, int at, bool repeats, Fork? inner = null)
    {
        var flow = Flow.Of(method);
        var children = inner?.Children ?? [.. graph.Targets(flow.Code[start])];
        var joins = new Joins(graph, flow, at);
        var parallel = flow.Code[at].Operand is MethodReference { DeclaringType.Name: "Parallel" or "ParallelEnumerable" } call
            ? call.Name
            : null;
        var fork = new Fork(
            method,
            start,
            parallel == "Invoke" ? start : joins.Begin(),
            children,
            repeats,
            parallel != null ? [at] : joins.Find(children)
        )
        {
            Origin = inner?.Origin ?? new Spot(method, start),
            Continuations = joins.Continuations(),
        };

        // A child that is returned is its callers' to wait for, and one in a lambda over a sequence is started for each item.
        var returns = fork.Joins.Count > 0 ? [] : joins.Returns();
        var sites =
            fork.Joins.Count > 0 || !handedOn.Add((method, fork.Origin))
                ? []
                : calls
                    .To(method)
                    .Select(s => (Site: s, Taker: IteratorOf(s)))
                    .Where(s => s.Taker != null || (returns.Count > 0 && s.Site.Instruction.IsCall()))
                    .ToList();
        All.Add(
            sites.Count > 0 && sites.Count == calls.To(method).Count
                ? fork with
                {
                    Joins = [.. Enumerable.Range(0, flow.Code.Length).Where(i => flow.Code[i].OpCode.Code == Code.Ret)],
                }
                : fork
        );
        sites.ForEach(s => Add(s.Site.Method, s.Site.At, s.Taker ?? s.Site.At, repeats || s.Taker != null, fork));
    }

    /// <summary>The framework's call that runs a delegate for each item of a sequence.</summary>
    private static int? IteratorOf(Spot load) =>
        !load.Instruction.TakesAddressOfMethod()
            ? null
            : load
                .Method.Body.Instructions.Index()
                .Skip(load.At)
                .Where(i =>
                    i.Item.Operand
                        is MethodReference
                    {
                        Name: "Select" or "SelectMany" or "ForEach" or "ConvertAll",
                        DeclaringType.Name: "Enumerable" or "List`1" or "Array"
                    }
                )
                .Where(i => Sources.Of(load.Method).Of(i.Index, i.Item.Pops(load.Method) - 1).Contains(load.At + 1))
                .Select(i => (int?)i.Index)
                .FirstOrDefault();
}
