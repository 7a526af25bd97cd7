namespace Proteus.Tooling.Plan;

/// <summary>
/// Tells the methods that behave differently from those that are only linked again. A unit of work may
/// run the old form of the second kind and then the new, since both do the same with the same values.
/// </summary>
internal sealed class Alterations(UpdatePlan plan, TransformerSet transformers)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly World world = plan.Shapes.Matching.New;
    private readonly HashSet<FieldDefinition> written =
    [
        .. transformers.ForTypes.SelectMany(t => t.Writes),
        .. transformers.StaticsWritten,
    ];
    private readonly HashSet<TypeDefinition?> transformed =
    [
        .. transformers.ForTypes.Where(t => t.Old.IsValueType).Select(t => plan.Shapes.Matching.NewOf(t.Old)),
    ];

    /// <summary>Callees that keep their entry points are left out: each answers for itself.</summary>
    public bool IsAltered(MethodDefinition start)
    {
        var seen = new HashSet<MethodDefinition> { start };
        for (var pending = new Stack<MethodDefinition>(seen); pending.TryPop(out var method);)
        {
            if (
                World.Of(method) != world
                || plan.Edited.Contains(method)
                || shapes.Matching.OldOf(method) == null
                || method.Instructions().Any(UsesOtherValue)
            )
            {
                return true;
            }

            var callees = method
                .Instructions()
                .Select(i => i.Operand)
                .OfType<MethodReference>()
                .Select(world.Find)
                .Append(StateMachines.MoveNextOf(method))
                .OfType<MethodDefinition>();
            foreach (var callee in callees.Where(c => shapes.Continued(c) == null && seen.Add(c)))
            {
                // Any override could be behind it, and those of a replaced class have no entry point of their own.
                if (callee.IsVirtual && !callee.IsFinal)
                {
                    return true;
                }

                pending.Push(callee);
            }
        }

        return false;
    }

    private bool UsesOtherValue(Instruction instruction) =>
        (instruction.Operand is FieldReference reference && world.Find(reference) is { } field && IsGivenOtherValue(field))
        || (
            transformed.Count > 0
            && instruction.Types().SelectMany(t => t.Parts()).Any(t => world.Find(t) is { } own && transformed.Contains(own))
        );

    private bool IsGivenOtherValue(FieldDefinition field) =>
        written.Contains(field)
        || (
            plan.Continued(field) == null
            && !Names.IsGenerated(field)
            && !(
                shapes.Matching.OldOf(field) is { } old
                && plan.CarriedFields.Contains(old)
                && shapes.Matching.Same(old.FieldType, field.FieldType)
            )
        );
}
