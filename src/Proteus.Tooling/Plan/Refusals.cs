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

    /// <summary>Reflection goes on seeing a kept member's old attributes. A replaced type has the new ones, but whoever read the old has acted on them.</summary>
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
                        shapes.IsKept(now) || differences.Any(HostCalls.GuardsAccess)
                            ? Problem.AttributeChanged
                            : Problem.StartupCodeEdited,
                        after,
                        $"Its attributes change, and code that has read them would not notice: {string.Join("; ", differences)}."
                    );
                }
            }
        }
    }

    private void FindExposedLayouts()
    {
        if (shapes.Replaced.Count == 0)
        {
            return;
        }

        bool Matters(TypeDefinition old) => IsReplaced(old) && transformers.For(old)?.NoRawValues != true;
        var exposed = new ExposedLayouts(matching.Old, Matters).In(shapes.OldTypes);
        foreach (var (type, by) in exposed.Concat(new EarlierCode(shapes).ExposedLayouts(Matters)).DistinctBy(e => e.Type))
        {
            var now = matching.NewOf(type)!;
            plan.Report(
                Problem.LayoutExposed,
                now,
                $"It must become a new runtime type, because {shapes.Replaced[now]}, but {Names.Of(by)} reaches its bytes through a pointer, a cast or native code."
            );
        }
    }

    /// <summary>A transformer that sets the field, or a state transformer that reaches it, answers for it.</summary>
    private void FindStoredNumbers()
    {
        foreach (var (type, field, method) in new StoredNumbers(plan).Find().DistinctBy(n => n.Field))
        {
            if (
                matching.NewOf(field) is { } kept
                && !IsRecomputed(kept)
                && !transformers.UsedByState.Contains(kept)
                && !transformers.ForTypes.Any(t => t.Writes.Contains(kept))
            )
            {
                var text = $"{Names.Of(method)} keeps the numbers of {Names.Of(type)} in it or indexes it by them, and they change.";
                if (IsPassingArgument(type, field, method))
                {
                    plan.Report(Problem.ConstructorEdited, kept, $"{text} No field is declared to keep such a struct, but a boxed one or one in a generic class has the old number.");
                }
                else
                {
                    RefuseWhileLive(field, Diagnostic.At(Problem.NeedsTransformer, kept, text));
                }
            }
        }
    }

    /// <summary>A struct that knows nothing of the enum is handed a number, and only carries it from call to call.</summary>
    private bool IsPassingArgument(TypeDefinition enumeration, FieldDefinition field, MethodDefinition method)
    {
        var owner = field.DeclaringType;
        bool Holds(TypeReference type) =>
            matching.Old.Find(type) is { } own
                ? own == owner
                : type is GenericInstanceType generic
                    ? generic.GenericArguments.Any(Holds)
                    : type is ArrayType array && Holds(array.ElementType);
        return owner.IsValueType
            && !field.IsStatic
            && method.DeclaringType == owner
            && !method.SignatureTypes().Any(t => matching.Old.Find(t) == enumeration)
            && !shapes.OldTypes.SelectMany(t => t.Fields).Any(f => !Names.IsGenerated(f) && Holds(f.FieldType));
    }

    private bool IsRecomputed(FieldDefinition field) =>
        field.IsStatic && plan.MovedFields.Contains(field) && !plan.CarriedFields.Contains(matching.OldOf(field)!);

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
                    ? transformers.ForState.Count > 0
                        || mutations.IsConstant(field)
                        || (field.IsInitOnly && SerialMatcher.IsNamedByGenerator(field))
                    : transformers.For(field.DeclaringType) != null || matching.NewOf(field.DeclaringType) == null
            )
            {
                continue;
            }

            RefuseWhileLive(field, diagnostic);
        }
    }
}
