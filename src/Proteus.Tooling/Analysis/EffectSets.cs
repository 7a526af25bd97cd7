using System.Collections;

namespace Proteus.Tooling.Analysis;

/// <summary>What one site forbids, whatever the update.</summary>
/// <param name="Capability">Δ: the types, fields and methods that the rest of its frames use concretely.</param>
/// <param name="PriorEffect">α: the methods called and fields used earlier in its unit of work.</param>
/// <param name="FutureEffect">ω: those that may be later in it.</param>
internal sealed record SiteSets(
    IReadOnlyList<IMemberDefinition> Capability,
    IReadOnlyList<IMemberDefinition> PriorEffect,
    IReadOnlyList<IMemberDefinition> FutureEffect
)
{
    /// <summary>No change of representation is ruled out here, and no pair of changes.</summary>
    public bool IsUniversal => Capability.All(m => m is MethodDefinition) && (PriorEffect.Count == 0 || FutureEffect.Count == 0);
}

/// <summary>
/// Spells out the sets that <see cref="Effects"/> only tests, over the same positions and the same graph,
/// by searching it forwards. One search serves 64 regions, a bit for each.
/// </summary>
internal sealed class EffectSets
{
    private readonly CallGraph graph;
    private readonly ServiceLoops loops;
    private readonly Dictionary<object, int> numbers = [];
    private readonly List<object> nodes = [];
    private readonly List<List<int>> callees = [];

    public EffectSets(CallGraph graph, ServiceLoops loops)
    {
        (this.graph, this.loops) = (graph, loops);
        graph.Nodes.ToList().ForEach(node => NumberOf(node));
        for (var i = 0; i < nodes.Count; i++)
        {
            foreach (var caller in graph.CallersOf(nodes[i], throughTransactions: false))
            {
                callees[NumberOf(caller)].Add(i);
            }
        }
    }

    public List<SiteSets> Of(IReadOnlyList<List<SiteFrame>> sites)
    {
        var roots = new Dictionary<SiteFrame, (List<int> Prior, List<int> Future)>();
        List<int> Roots(List<SiteFrame> frames, bool prior) =>
            [
                .. frames
                    .Where(f => f.InUnit)
                    .Select(f => roots.TryGetValue(f, out var known) ? known : roots[f] = RootsOf(f))
                    .SelectMany(r => prior ? r.Prior : r.Future)
                    .Distinct(),
            ];

        var effects = sites.SelectMany(s => new[] { Roots(s, prior: true), Roots(s, prior: false) }).Chunk(64).SelectMany(Reach).ToList();
        var uses = new Dictionary<(MethodDefinition, int), List<IMemberDefinition>>();
        List<IMemberDefinition> UsesOf(SiteFrame frame) =>
            uses.TryGetValue((frame.Method, frame.At), out var known)
                ? known
                : uses[(frame.Method, frame.At)] = [.. ConcreteUses(frame.Method, frame.At).Distinct()];

        // A suspended call is linked again when it resumes, and whoever awaits it is suspended too.
        return
        [
            .. sites.Select(
                (frames, i) =>
                    new SiteSets(
                        [.. frames.TakeWhile(f => f.Progress != Progress.Suspended).SelectMany(UsesOf).Distinct()],
                        effects[2 * i],
                        effects[(2 * i) + 1]
                    )
            ),
        ];
    }

    private static bool IsNamed(IMemberDefinition member) =>
        member.AssemblyName() != Markers.ApiAssembly
        && (
            !Names.IsGenerated(member)
            || (member is MethodDefinition method && (Names.IsNumbered(method.Name) || StateMachines.IsMoveNext(method)))
        );

    private (List<int> Prior, List<int> Future) RootsOf(SiteFrame frame)
    {
        var position = new Position(loops, frame.Method, frame.At, frame.Progress == Progress.Suspended, frame.UnderTransaction);
        var code = position.Flow.Flow.Code;
        List<int> Of(IEnumerable<int> region) =>
            [
                .. region
                    .Except(position.Children)
                    .SelectMany(i => graph.Runs(code[i]))
                    .Where(numbers.ContainsKey)
                    .Select(n => numbers[n])
                    .Distinct(),
            ];

        // A callback runs at some time after its delegate is made, and may run again.
        int[] repeated = frame.Progress == Progress.Unknown ? [frame.At] : [];
        return (
            Of(position.Past.Concat(repeated).Concat(code[frame.At].TakesAddressOfMethod() ? position.Future : [])),
            Of(position.Future.Concat(repeated))
        );
    }

    private int NumberOf(object node)
    {
        if (numbers.TryAdd(node, nodes.Count))
        {
            nodes.Add(node);
            callees.Add([]);
        }

        return numbers[node];
    }

    private IEnumerable<List<IMemberDefinition>> Reach(List<int>[] regions)
    {
        var marks = new ulong[nodes.Count];
        var (pending, queued) = (new Queue<int>(), new BitArray(nodes.Count));
        void Mark(int node, ulong bits)
        {
            if ((marks[node] | bits) != marks[node])
            {
                marks[node] |= bits;
                if (!queued[node])
                {
                    queued[node] = true;
                    pending.Enqueue(node);
                }
            }
        }

        regions.Index().ToList().ForEach(r => r.Item.ForEach(n => Mark(n, 1UL << r.Index)));
        while (pending.TryDequeue(out var node))
        {
            queued[node] = false;
            callees[node].ForEach(callee => Mark(callee, marks[node]));
        }

        var named = Enumerable
            .Range(0, nodes.Count)
            .Where(n => marks[n] != 0 && nodes[n] is IMemberDefinition member && IsNamed(member))
            .ToList();
        return regions.Select((_, r) => named.Where(n => ((marks[n] >> r) & 1) != 0).Select(n => (IMemberDefinition)nodes[n]).ToList());
    }

    /// <summary>Passing a reference around is no use of its type. Opening it is, and so is any use of a value, even one that waits on the stack.</summary>
    private IEnumerable<IMemberDefinition> ConcreteUses(MethodDefinition method, int at)
    {
        var flow = ControlFlow.Of(method);
        var rest = flow.After(flow.Successors(at));
        var waiting = rest.SelectMany(i => Enumerable.Range(0, flow.Flow.Code[i].Pops(method)).SelectMany(n => flow.Flow.Producers(i, n)))
            .Where(p => !rest.Contains(p))
            .Select(flow.Flow.TypeOf)
            .OfType<TypeReference>();
        var values = rest.SelectMany(i => flow.Flow.Code[i].TypesUsedIn(method))
            .Concat(waiting)
            .Select(graph.World.Find)
            .Where(t => t is { IsValueType: true });
        return rest.Select(i => flow.Flow.Code[i])
            .SelectMany(i =>
                graph.World.FindOperand(i.Operand) switch
                {
                    FieldDefinition field => field.IsStatic ? [field] : [field, field.DeclaringType],
                    MethodDefinition callee => callee.DeclaringType.IsDelegate() ? [callee.DeclaringType]
                    : Markers.IsTurn(callee) ? []
                    : new IMemberDefinition[] { callee },
                    TypeDefinition type => [type],
                    _ => [],
                }
            )
            .Concat(values.OfType<IMemberDefinition>())
            .Where(IsNamed);
    }
}
