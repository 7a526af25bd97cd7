namespace Proteus.Tooling.Analysis;

/// <summary>Says which changed methods a compiler could have copied into a caller: those with no method in between that forbids it.</summary>
internal sealed class Inlining
{
    private readonly CallGraph graph;
    private readonly IReadOnlyCollection<MethodDefinition> changed;
    private readonly Dictionary<object, IMemberDefinition> reaching;
    private readonly Lazy<ILookup<object, object>> callees;

    public Inlining(CallGraph graph, IEnumerable<MethodDefinition> redirected)
    {
        (this.graph, changed) = (graph, [.. redirected]);
        reaching = graph.Reaching(changed, throughTransactions: true, n => n is not MethodDefinition { NoInlining: true });
        callees = new(() => reaching.Keys.SelectMany(n => graph.CallersOf(n, throughTransactions: true).Select(c => (c, n))).ToLookup(e => e.c, e => e.n));
    }

    public bool MayInlineAny(Instruction instruction) => graph.Runs(instruction).Any(reaching.ContainsKey);

    public List<MethodDefinition> Candidates(IEnumerable<Instruction> instructions)
    {
        var seen = instructions.SelectMany(graph.Runs).Where(reaching.ContainsKey).ToHashSet();
        for (var pending = new Stack<object>(seen); pending.TryPop(out var node);)
        {
            callees.Value[node].Where(seen.Add).ToList().ForEach(pending.Push);
        }

        return [.. changed.Where(seen.Contains)];
    }
}
