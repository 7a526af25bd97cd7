using System.Numerics;
using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks.Threads;

/// <summary>
/// The rule TFORK: a location is shared if, for some fork, the child's effect and the forker's future effect both hold it and one
/// writes. A child's effect is part of its forker's. Each node of the graph is marked with the forks, a bit each, on whose two sides it lies.
/// </summary>
internal sealed class ThreadSharing
{
    // Bit 0 stands for callers that the program does not show, and bit 1 for the host's requests.
    private const int FirstFork = 2;

    private static readonly BigInteger Unseen = 1;
    private static readonly BigInteger Requests = 2;

    private readonly CallGraph graph;
    private readonly Forks forks;
    private readonly Dictionary<object, List<object>> callees = [];
    private readonly Dictionary<object, BigInteger> inChild = [];
    private readonly Dictionary<object, BigInteger> inFuture = [];
    private readonly Dictionary<MethodDefinition, BigInteger[]> ownFuture = [];

    public ThreadSharing(CallGraph graph, Calls calls, Forks forks)
    {
        (this.graph, this.forks) = (graph, forks);
        var edges = graph
            .Nodes.SelectMany(n => graph.CallersOf(n, throughTransactions: true).Distinct().Select(c => (Caller: c, Callee: n)))
            .Concat(forks.All.SelectMany(f => f.Children.Select(c => (Caller: (object)f.Method, Callee: (object)c))));
        foreach (var (caller, callee) in edges)
        {
            (callees.TryGetValue(caller, out var list) ? list : callees[caller] = []).Add(callee);
        }

        var hidden = calls.Methods.Where(m =>
            calls.To(m).Count == 0 && m.Module.EntryPoint != m && m is not { IsConstructor: true, IsStatic: true }
        );
        var entries = hidden.Select(m => ((object)m, Unseen)).Concat(forks.HostEntries.Select(m => ((object)m, Requests))).ToList();
        var children = forks
            .All.Index()
            .SelectMany(f => f.Item.Children.Select(c => (Child: (object)c, Bit: BitOf(f.Index), f.Item.Repeats)))
            .ToList();
        Spread(inChild, entries.Concat(children.Select(c => (c.Child, c.Bit))), Callees);
        Spread(inFuture, entries.Concat(children.Where(c => c.Repeats).Select(c => (c.Child, c.Bit))).Concat(MarkFutures()), Callees);
    }

    /// <summary>Whether any other thread can be running at the instruction.</summary>
    public bool IsConcurrent(Spot spot) => !(inChild.GetValueOrDefault(spot.Method) | FutureAt(spot)).IsZero;

    /// <summary>Whether its own method, or one that it has called, may have started another thread by then.</summary>
    public bool FollowsFork(Spot spot) => ownFuture.TryGetValue(spot.Method, out var own) && !own[spot.At].IsZero;

    /// <summary>Whether the first can run in a child while the second runs in its forker's future.</summary>
    public bool Meet(Access child, Access future) => (inChild.GetValueOrDefault(child.Spot.Method) & FutureAt(future.Spot)) > Unseen;

    /// <summary>Also counts callers that the program does not show, which may be on any thread.</summary>
    public bool MayMeet(Access a, Access b) =>
        Meet(a, b) || Meet(b, a) || !((inChild.GetValueOrDefault(a.Spot.Method) | inChild.GetValueOrDefault(b.Spot.Method)) & Unseen).IsZero;

    public bool IsShared(IReadOnlyCollection<Access> uses)
    {
        BigInteger Side(Func<Access, BigInteger> marks, bool onlyWrites) =>
            uses.Where(a => a.Writes || !onlyWrites).Aggregate(BigInteger.Zero, (all, a) => all | marks(a));
        BigInteger Child(Access access) => inChild.GetValueOrDefault(access.Spot.Method);
        BigInteger Future(Access access) => FutureAt(access.Spot);
        return ((Side(Child, true) & Side(Future, false)) | (Side(Child, false) & Side(Future, true))) > Unseen;
    }

    /// <summary>
    /// The same rule for one object at a time: the accesses that meet on a fork's own closure or on its <c>this</c>. Making the
    /// closure again ends the future, since the next child gets another.
    /// </summary>
    public static IEnumerable<(Access Child, Access Future)> MeetingOnOneObject(
        Fork fork,
        Accesses accesses,
        HeldLocks held,
        CallGraph graph
    )
    {
        var code = fork.Method.Body.Instructions;
        List<Access> Effect(IEnumerable<Spot> spots)
        {
            var (found, seen) = (new List<Access>(), new HashSet<MethodDefinition>());
            for (var pending = new Queue<Spot>(spots); pending.TryDequeue(out var spot);)
            {
                found.AddRange(accesses.In(spot.Method).Where(a => a.Spot.At == spot.At && (a.Location.IsCaptured || a.Owner == 0)));
                var isOwn =
                    spot.Instruction.Operand is MethodReference { HasThis: true, Name: not ".ctor" } callee
                    && (spot.Instruction.IsCall() || spot.Instruction.TakesAddressOfMethod())
                    && (
                        callee.DeclaringType.Name.StartsWith("<>c__Disp", StringComparison.Ordinal)
                        || Accesses.OwnerOf(spot.Method, spot.Instruction.IsCall() ? spot.At : spot.At + 1, 0) == 0
                    );
                var next = isOwn
                    ? graph.Targets(spot.Instruction).Select(m => StateMachines.MoveNextOf(m) ?? m).Where(m => m.HasBody && seen.Add(m))
                    : [];
                next.SelectMany(m => Enumerable.Range(0, m.Body.Instructions.Count).Select(i => new Spot(m, i)))
                    .ToList()
                    .ForEach(pending.Enqueue);
            }

            return found;
        }

        foreach (
            var owned in Effect([fork.Origin])
                .GroupBy(a => a.Location.IsCaptured ? a.Location.Field.DeclaringType : null)
        )
        {
            var region = fork.Future(i =>
                owned.Key == null || code[i].OpCode.Code != Code.Newobj || graph.Callee(code[i])?.DeclaringType != owned.Key
            );
            var future = Effect(region.Select(i => new Spot(fork.Method, i))).Concat(fork.Repeats ? owned : []).ToLookup(a => a.Location);

            // A closure is each child's own if the child makes it, or the callee that forked.
            var makers = fork.Children.Select(c => StateMachines.MoveNextOf(c) ?? c).Append(fork.Origin.Method).Where(m => m != fork.Method);
            var isOuter = owned.Key == null
                ? Concurrency.Home(fork.Origin.Method) == Concurrency.Home(fork.Method)
                : !makers.SelectMany(m => m.Instructions()).Any(i => i.OpCode.Code == Code.Newobj && graph.Callee(i)?.DeclaringType == owned.Key);

            // Two sides that wait for each other's signals take turns with their object, in a way that is not followed.
            var takeTurns =
                owned.Key == null
                && owned.Any(a =>
                    a.Location.Field.FieldType.Name is "SemaphoreSlim" or "AutoResetEvent"
                    && future.Contains(a.Location)
                    && !held.Taken.Contains(a.Location.Field)
                );
            foreach (var child in owned.Where(a => isOuter && !takeTurns && (owned.Key == null || IsMadeAround(fork, owned.Key))))
            {
                foreach (var other in future[child.Location].Where(a => a.Writes || child.Writes))
                {
                    yield return (child, other);
                }
            }
        }
    }

    /// <summary>A closure that a method called by the child makes is that call's own.</summary>
    private static bool IsMadeAround(Fork fork, TypeDefinition closure) =>
        closure.Methods.Any(m => Names.IsNumbered(m.Name) && Contracts.InSource(m).Intersect(Contracts.InSource(fork.Method)).Any());

    private static BigInteger BitOf(int fork) => BigInteger.One << (fork + FirstFork);

    private static void Spread<T>(
        Dictionary<T, BigInteger> marks,
        IEnumerable<(T Node, BigInteger Bits)> seeds,
        Func<T, IEnumerable<T>> next
    )
        where T : notnull
    {
        var (pending, queued) = (new Queue<T>(), new HashSet<T>());
        void Mark(T node, BigInteger bits)
        {
            var before = marks.GetValueOrDefault(node);
            if (before != bits && (before | bits) is var after && after != before)
            {
                marks[node] = after;
                if (queued.Add(node))
                {
                    pending.Enqueue(node);
                }
            }
        }

        seeds.ToList().ForEach(s => Mark(s.Node, s.Bits));
        while (pending.TryDequeue(out var node))
        {
            queued.Remove(node);
            foreach (var other in next(node))
            {
                Mark(other, marks[node]);
            }
        }
    }

    private IEnumerable<object> Callees(object node) => callees.GetValueOrDefault(node, []);

    private BigInteger FutureAt(Spot spot) =>
        inFuture.GetValueOrDefault(spot.Method) | (ownFuture.TryGetValue(spot.Method, out var own) ? own[spot.At] : 0);

    /// <summary>Marks what follows each fork in its own method, and what follows each call that may return with a child still running.</summary>
    private List<(object, BigInteger)> MarkFutures()
    {
        var outliving = new Dictionary<object, BigInteger>();
        var loose = forks.All.Index().Where(f => f.Item.Joins.Count == 0).Select(f => ((object)f.Item.Method, BitOf(f.Index)));
        var hosts =
            forks.HostEntries.Count == 0
                ? []
                : callees.Keys.OfType<MethodDefinition>().Where(m => m.Instructions().Any(StartsHost)).Select(m => ((object)m, Requests));
        Spread(outliving, loose.Concat(hosts), n => graph.CallersOf(n, throughTransactions: true));
        var (own, seeds) = (forks.All.Index().ToLookup(f => f.Item.Method), new List<(object, BigInteger)>());
        foreach (var method in outliving.Keys.OfType<MethodDefinition>().Union(own.Select(g => g.Key)))
        {
            var control = ControlFlow.Of(method);
            var (code, marks) = (control.Flow.Code, new Dictionary<int, BigInteger>());
            var children = own[method].ToLookup(f => f.Item.Start, f => f.Item.Children);
            List<object> Runs(int at) =>
                code[at].Operand is MethodReference or CallSite ? [.. graph.Runs(code[at]), .. children[at].SelectMany(c => c)] : [];
            var runs = Enumerable.Range(0, code.Length).Select(Runs).ToList();
            var after = runs.Select(
                (nodes, at) => nodes.Aggregate(StartsHost(code[at]) ? Requests : 0, (all, n) => all | outliving.GetValueOrDefault(n))
            );
            Spread(
                marks,
                after.Index().Where(a => !a.Item.IsZero).SelectMany(a => control.Successors(a.Index).Select(s => (s, a.Item))),
                control.Successors
            );
            foreach (var (index, fork) in own[method])
            {
                fork.Future().ToList().ForEach(at => marks[at] = marks.GetValueOrDefault(at) | BitOf(index));
            }

            ownFuture[method] = [.. Enumerable.Range(0, code.Length).Select(at => marks.GetValueOrDefault(at))];
            seeds.AddRange(marks.SelectMany(m => runs[m.Key].Select(n => (n, m.Value))));
        }

        return seeds;
    }

    private static bool StartsHost(Instruction call) =>
        call.Operand is MethodReference { Name: "Start" or "StartAsync" or "RunAsync" } method
        && Plan.Hosting.HostCalls.IsHostType(method.DeclaringType);
}
