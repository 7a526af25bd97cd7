using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Finds the live state that depends on a renumbered enum's numbers: an integer that keeps one, or an array
/// that one indexes, perhaps after some arithmetic, as in a bitmap. It would go on meaning what it meant.
/// </summary>
internal sealed class StoredNumbers(UpdatePlan plan)
{
    private const int LongestDerivation = 6;

    private readonly Matching matching = plan.Shapes.Matching;
    private readonly Mutations mutations = new(plan.Shapes.Matching.Old, plan.Shapes.Affected);
    private readonly Dictionary<TypeDefinition, EnumMapping> renumbered = plan
        .Shapes.Replaced.Keys.Select(t => (Old: plan.Shapes.Matching.OldOf(t)!, New: t))
        .Where(t => t is { Old.IsEnum: true, New.IsEnum: true })
        .Select(t => (t.Old, Mapping: new EnumMapping(t.Old, t.New)))
        .Where(t => t.Mapping.Values.Any(v => v.Value != null && v.Key != v.Value))
        .ToDictionary();

    public IEnumerable<(TypeDefinition Enum, FieldDefinition Field, MethodDefinition Method)> Find() =>
        (renumbered.Count == 0 ? [] : plan.Shapes.OldTypes)
            .SelectMany(t => t.Methods)
            .Where(m =>
                m.HasBody
                && (
                    plan.Edited.Contains(matching.NewOf(m)!)
                    || m.Instructions().SelectMany(i => i.TypesUsedIn(m)).Any(t => Renumbered(t) != null)
                )
            )
            .SelectMany(method =>
                Enumerable.Range(0, method.Body.Instructions.Count).Select(at => (Use: UseAt(Flow.Of(method), at), Method: method))
            )
            .Where(u => u.Use is ({ }, { } field) && !Names.IsGenerated(field))
            .Select(u => (u.Use.Enum!, u.Use.Field!, u.Method));

    private TypeDefinition? Renumbered(TypeReference? type) =>
        matching.Old.Find(type) is { } own && renumbered.ContainsKey(own) ? own : null;

    private (TypeDefinition? Enum, FieldDefinition? Field) UseAt(Flow flow, int at) =>
        flow.Code[at] switch
        {
            { Operand: FieldReference { FieldType.IsPrimitive: true } field } store when store.StoresField() => (
                SourceOf(flow, at, store.Pops(flow.Method) - 1, isIndex: false, LongestDerivation),
                matching.Old.Find(field)
            ),
            var use
                when use.OpCode.Name.StartsWith("stelem", StringComparison.Ordinal)
                    || use.OpCode.Name.StartsWith("ldelem", StringComparison.Ordinal) => (
                SourceOf(flow, at, 1, isIndex: true, LongestDerivation),
                flow.Producers(at, 0)
                    .Select(p => matching.Old.FindOperand(flow.Code[p].Operand))
                    .OfType<FieldDefinition>()
                    .FirstOrDefault(f => !f.IsStatic || !mutations.IsConstant(f))
            ),
            _ => default,
        };

    private TypeDefinition? SourceOf(Flow flow, int at, int operand, bool isIndex, int steps) =>
        flow.Producers(at, operand)
            .Select(p =>
                Renumbered(flow.TypeOf(p))
                ?? (isIndex && steps == LongestDerivation ? Folded(flow, p) : null)
                ?? (steps == 0 ? [] : Inputs(flow, p))
                    .Select(i => SourceOf(flow, i.At, i.Operand, isIndex, steps - 1))
                    .FirstOrDefault(t => t != null)
            )
            .FirstOrDefault(t => t != null);

    /// <summary>The operands that an integer is computed from.</summary>
    private static IEnumerable<(int At, int Operand)> Inputs(Flow flow, int at) =>
        flow.Code[at] switch
        {
            var load when load.Kind() == Code.Ldloc && flow.TypeOf(at)!.IsPrimitive => flow
                .Code.Index()
                .Where(i => i.Item.Kind() == Code.Stloc && i.Item.Local() == load.Local())
                .Select(i => (i.Index, 0)),
            var step
                when step.OpCode.Name.Split('.')[0]
                    is "conv"
                        or "add"
                        or "sub"
                        or "mul"
                        or "div"
                        or "rem"
                        or "shl"
                        or "shr"
                        or "and"
                        or "or" => Enumerable.Range(0, step.Pops(flow.Method)).Select(n => (at, n)),
            _ => [],
        };

    /// <summary>The compiler leaves only the number of a named member, which shows by changing just as the enum does.</summary>
    private TypeDefinition? Folded(Flow flow, int at) =>
        flow.Code[at].Constant() is { } number
        && matching.NewOf(flow.Method) is { HasBody: true, Body.Instructions: var successor }
        && successor.Count == flow.Code.Length
        && successor[at].Constant() is { } next
        && next != number
            ? renumbered.FirstOrDefault(t => t.Value.Values.GetValueOrDefault(number) == next).Key
            : null;
}
