using Proteus.Tooling.Diff;
using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Plan;

/// <summary>Finds the differences that no patch could apply correctly.</summary>
internal sealed class Refusals(UpdatePlan plan, TransformerSet transformers, PlanOptions options)
{
    private const MethodImplAttributes RuntimeAsync = (MethodImplAttributes)0x2000;

    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    private IEnumerable<MethodDefinition> OldMethods => shapes.OldTypes.SelectMany(t => t.Methods);

    public void Find()
    {
        foreach (var method in plan.Redirects.SelectMany(r => new[] { r.Key, r.Value }).Concat(plan.AddedMethods))
        {
            if (
                method.CallingConvention == MethodCallingConvention.VarArg
                || method.ImplAttributes.HasFlag(RuntimeAsync)
                || (method.DeclaringType.Name == "<Module>" && method.MetadataToken.RID != 0)
            )
            {
                plan.Report(Problem.UnsupportedChange, method, "Proteus cannot change a global, vararg or runtime-async method.");
            }
        }

        FindChangedAttributes();
        FindExposedLayouts();
        FindStoredNumbers();
        FindSwappedTupleNames();
        new StaleRegistries(plan).Find();
        if (options is { IsRevert: true, Discard: false })
        {
            FindLostData();
        }
    }

    private bool IsReplaced(TypeDefinition? old) => old != null && matching.NewOf(old) is { } now && !shapes.IsKept(now);

    /// <summary>Reflection goes on seeing a kept member's old attributes, and whoever read them has acted on them.</summary>
    private void FindChangedAttributes()
    {
        foreach (var (old, now) in shapes.Pairs.Where(p => matching.ChangedAssemblies.Contains(p.New.AssemblyName())))
        {
            IEnumerable<(IMemberDefinition? Old, IMemberDefinition New)> members =
            [
                (old, now),
                .. now.Methods.Select(m =>
                    ((IMemberDefinition?)(matching.OldOf(m) ?? matching.Predecessors.GetValueOrDefault(m)), (IMemberDefinition)m)
                ),
                .. now.Fields.Select(f => ((IMemberDefinition?)matching.OldOf(f), (IMemberDefinition)f)),
                .. now.Properties.Select(p =>
                    ((IMemberDefinition?)old.Properties.FirstOrDefault(o => o.Name == p.Name), (IMemberDefinition)p)
                ),
            ];
            foreach (var (before, after) in members.Where(m => m.Old != null && !plan.Host.ReadAgain.Contains(m.New)))
            {
                if (
                    Attributes.Differences(before!, after).Where(a => shapes.IsKept(now) || !Attributes.IsForSerializer(a)).ToList()
                    is [_, ..] differences
                )
                {
                    plan.Report(
                        Problem.AttributeChanged,
                        after,
                        $"Its attributes change, and code that has read them would not notice: {string.Join("; ", differences)}."
                    );
                }
            }
        }
    }

    private void FindExposedLayouts()
    {
        foreach (var (type, by) in shapes.Replaced.Count == 0 ? [] : new ExposedLayouts(matching.Old, IsReplaced).In(shapes.OldTypes))
        {
            var now = matching.NewOf(type)!;
            plan.Report(
                Problem.LayoutExposed,
                now,
                $"It must become a new runtime type, because {shapes.Replaced[now]}, but {Names.Of(by)} reaches its bytes through a pointer, a cast or native code."
            );
        }
    }

    /// <summary>An enum's number that indexes live state, or is kept as an integer, would go on meaning what it meant.</summary>
    private void FindStoredNumbers()
    {
        var renumbered = shapes
            .Replaced.Keys.Where(t =>
                t.IsEnum
                && matching.OldOf(t)!.IsEnum
                && new EnumMapping(matching.OldOf(t)!, t).Values.Any(v => v.Value != null && v.Key != v.Value)
            )
            .Select(t => matching.OldOf(t)!)
            .ToHashSet();
        var mutations = new Mutations(matching.Old, shapes.Affected);
        foreach (
            var method in renumbered.Count == 0 || transformers.ForState.Count > 0
                ? []
                : OldMethods
                    .Where(m =>
                        plan.Edited.Contains(matching.NewOf(m)!)
                        || m.Instructions().SelectMany(i => i.TypesUsedIn(m)).Any(t => renumbered.Contains(matching.Old.Find(t)!))
                    )
                    .Where(m => m.HasBody)
        )
        {
            var flow = Flow.Of(method);
            var successor = matching.NewOf(method)?.Instructions().ToList() is { } code && code.Count == flow.Code.Length ? code : null;

            // The compiler leaves only the number of a named member, which shows by changing just as the enum does.
            TypeDefinition? Folded(int at) =>
                flow.Code[at].Constant() is { } number && successor?[at].Constant() is { } next && next != number
                    ? renumbered.FirstOrDefault(t => new EnumMapping(t, matching.NewOf(t)!).Values.GetValueOrDefault(number) == next)
                    : null;
            TypeDefinition? EnumAt(int at, int operand) =>
                flow.Producers(at, operand)
                    .Select(p =>
                        flow.Code[p].OpCode.Name.StartsWith("conv", StringComparison.Ordinal)
                            ? EnumAt(p, 0)
                            : matching.Old.Find(flow.TypeOf(p)) ?? (flow.Code[at].StoresField() ? null : Folded(p))
                    )
                    .FirstOrDefault(t => renumbered.Contains(t!));
            foreach (var (at, use) in flow.Code.Index())
            {
                var (type, field) =
                    use.StoresField() && ((FieldReference)use.Operand).FieldType.IsPrimitive
                        ? (EnumAt(at, use.Pops(method) - 1), matching.Old.Find((FieldReference)use.Operand))
                    : use.OpCode.Name is var name
                    && (name.StartsWith("stelem", StringComparison.Ordinal) || name.StartsWith("ldelem", StringComparison.Ordinal))
                        ? (
                            EnumAt(at, 1),
                            flow.Producers(at, 0)
                                .Select(p => matching.Old.FindOperand(flow.Code[p].Operand))
                                .OfType<FieldDefinition>()
                                .FirstOrDefault(f => !f.IsStatic || !mutations.IsConstant(f))
                        )
                    : default;
                if (
                    type != null
                    && field != null
                    && !Names.IsGenerated(field)
                    && matching.NewOf(field) is { } kept
                    && !transformers.ForTypes.Any(t => t.Writes.Contains(kept))
                )
                {
                    RefuseWhileLive(
                        field,
                        Diagnostic.At(
                            Problem.NeedsTransformer,
                            kept,
                            $"{Names.Of(method)} keeps the numbers of {Names.Of(type)} in it or indexes it by them, and they change."
                        )
                    );
                }
            }
        }
    }

    /// <summary>The names are not part of the type, so each value would silently become the other.</summary>
    private void FindSwappedTupleNames()
    {
        static List<object?> NamesOf(FieldDefinition field) =>
            !field.HasCustomAttributes
                ? []
                :
                [
                    .. field
                        .CustomAttributes.Where(a => a.AttributeType.Name == "TupleElementNamesAttribute")
                        .SelectMany(a => (CustomAttributeArgument[])a.ConstructorArguments[0].Value)
                        .Select(n => n.Value),
                ];

        foreach (
            var field in shapes
                .Types.SelectMany(t => t.Fields)
                .Where(f =>
                    !Names.IsGenerated(f)
                    && !transformers.StaticsWritten.Contains(f)
                    && !transformers.ForTypes.Any(t => t.Writes.Contains(f))
                )
        )
        {
            if (
                matching.OldOf(field) is { } old
                && (plan.Continued(field) != null || plan.CarriedFields.Contains(old))
                && NamesOf(old) is var before
                && NamesOf(field)
                    .Index()
                    .Any(n => n.Item != null && before.Contains(n.Item) && before.ElementAtOrDefault(n.Index)?.Equals(n.Item) != true)
            )
            {
                RefuseWhileLive(old, Diagnostic.At(Problem.NeedsTransformer, field, "The elements of its tuple change places."));
            }
        }
    }

    private void RefuseWhileLive(FieldDefinition old, Diagnostic diagnostic)
    {
        if (!old.IsStatic && !old.DeclaringType.IsValueType)
        {
            plan.LiveRefusals.AddRange(
                shapes.OldTypes.Where(t => matching.OldHierarchy.Is(t, old.DeclaringType)).Select(t => new LiveRefusal(t, diagnostic))
            );
        }
        else if (!plan.Diagnostics.Contains(diagnostic))
        {
            plan.Diagnostics.Add(diagnostic);
        }
    }

    private void FindLostData()
    {
        var mutations = new Mutations(matching.Old, shapes.Affected.Union(matching.ChangedAssemblies));
        foreach (
            var field in shapes
                .OldTypes.Where(t => !t.IsEnum)
                .SelectMany(t => t.Fields)
                .Where(f => !f.IsLiteral && !Names.IsGenerated(f) && matching.NewOf(f) == null && !plan.CarriedFields.Contains(f))
        )
        {
            var diagnostic = new Diagnostic(Problem.WouldLoseData, "The earlier release has no place for its value.", Names.Of(field));
            if (
                field.IsStatic
                    ? transformers.ForState.Count > 0 || mutations.IsConstant(field)
                    : transformers.For(field.DeclaringType) != null || matching.NewOf(field.DeclaringType) == null
            )
            {
                continue;
            }

            RefuseWhileLive(field, diagnostic);
        }
    }
}
