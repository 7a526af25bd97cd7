using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>The loaded members that the new release has no use for. They stay in the process, and nothing may use them.</summary>
internal sealed class Retirements
{
    public Retirements(UpdatePlan plan)
    {
        var (shapes, matching) = (plan.Shapes, plan.Shapes.Matching);
        foreach (var type in shapes.OldTypes)
        {
            var now = matching.NewOf(type);

            // F# calls its closures and resumes its tasks with no delegate or state that a scan could judge, so none may be left.
            var isGenerated =
                Names.IsGenerated(type) && (now == null ? !type.Name.Contains('@', StringComparison.Ordinal) : shapes.IsKept(now));
            if ((now == null || !shapes.IsKept(now)) && !isGenerated && shapes.Baseline.HomeOf(type) is { } home)
            {
                (now == null ? DeletedTypes : ReplacedTypes).Add(home);
            }

            foreach (
                var field in type.Fields.Where(f => !f.IsLiteral && (matching.NewOf(f) is not { } same || plan.Continued(same) == null))
            )
            {
                // A closure's lost capture stays right for the old lambdas that use it, unless its value has moved.
                Add(shapes.Baseline.HomeOf(field), isGenerated && !plan.CarriedFields.Contains(field) ? Leftovers : Members);
            }

            foreach (var method in type.Methods.Where(m => matching.NewOf(m) is not { } same || shapes.Continued(same) == null))
            {
                Add(shapes.Baseline.HomeOf(method), isGenerated || Names.IsNumbered(method.Name) ? Leftovers : Members);
            }
        }

        var dropped = DroppedCode.In(shapes.Baseline);
        Leftovers.UnionWith(dropped.SelectMany(t => t.Methods).Where(m => m.HasBody).Concat<IMemberDefinition>(DroppedCode.Fields(dropped)));

        static void Add(IMemberDefinition? home, HashSet<IMemberDefinition> set) => _ = home != null && set.Add(home);
    }

    public HashSet<TypeDefinition> DeletedTypes { get; } = [];

    public HashSet<TypeDefinition> ReplacedTypes { get; } = [];

    /// <summary>Fields and methods that the programmer removed or whose form changed.</summary>
    public HashSet<IMemberDefinition> Members { get; } = [];

    /// <summary>Generated members with no successor, which stored delegates and suspended calls may go on using.</summary>
    public HashSet<IMemberDefinition> Leftovers { get; } = [];
}
