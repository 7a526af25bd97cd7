using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks;

/// <summary>
/// The places from which each method is entered, for paths that a person can follow. Unlike the graph's own
/// edges, these leave out delegates that merely have the right type.
/// </summary>
internal sealed class Calls
{
    private readonly Dictionary<MethodDefinition, List<Spot>> sites = [];

    public Calls(CallGraph graph)
    {
        Methods = [.. graph.Types.SelectMany(t => t.Methods).Where(m => m.HasBody)];
        foreach (var method in Methods)
        {
            foreach (var (at, instruction) in method.Body.Instructions.Index())
            {
                foreach (var target in instruction.IsCall() || instruction.TakesAddressOfMethod() ? graph.Targets(instruction) : [])
                {
                    Add(target, new Spot(method, at));
                }
            }

            if (StateMachines.MoveNextOf(method) is { } moveNext)
            {
                Starters[moveNext] = method;
            }
        }

        foreach (var (moveNext, starter) in Starters)
        {
            sites[moveNext] = [new Spot(starter, 0)];
        }
    }

    public List<MethodDefinition> Methods { get; }

    /// <summary>For a state machine's <c>MoveNext</c>, the method that the source has.</summary>
    public Dictionary<MethodDefinition, MethodDefinition> Starters { get; } = [];

    /// <summary>Its calls, and the places that make a delegate of it.</summary>
    public List<Spot> To(MethodDefinition method) => sites.GetValueOrDefault(method, []);

    private void Add(MethodDefinition target, Spot site) => (sites.TryGetValue(target, out var list) ? list : sites[target] = []).Add(site);
}
