using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Plans the instance fields that kept classes gain, and the code that fills them for an old object.</summary>
internal sealed class Extensions(
    UpdatePlan plan,
    FieldSources sources,
    ValueConversions conversions,
    TransformerSet transformers,
    PlanOptions options
)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    /// <summary>
    /// A field that a transformer touches moves too. The old one then stays as the commit left it, so a
    /// transformer that runs later sees the right value, and one that throws has lost nothing.
    /// </summary>
    public void ChooseMovedFields()
    {
        var mutations = new Mutations(matching.Old, shapes.Affected);
        foreach (var field in shapes.Pairs.Where(p => shapes.IsKept(p.New) && !p.New.IsValueType).SelectMany(p => p.New.InstanceFields()))
        {
            if (
                matching.OldOf(field) is { } old
                && (
                    !matching.Same(old.FieldType, field.FieldType)
                    || shapes.MentionsReplaced(field.FieldType)
                    || transformers.ForTypes.Any(t =>
                        matching.OldHierarchy.Is(t.Old, old.DeclaringType)
                        && shapes.IsKept(matching.NewOf(t.Old)!)
                        && (
                            t.Writes.Contains(field) || (t.Reads.Contains(old) && !(old.IsInitOnly && mutations.IsImmutable(old.FieldType)))
                        )
                    )
                )
            )
            {
                plan.MovedFields.Add(field);
            }
        }
    }

    public void Plan()
    {
        sources.Unset.PlanStatics();
        sources.Unset.JudgeInherited();
        foreach (var (old, now) in shapes.Pairs.Where(p => shapes.IsKept(p.New) && !p.New.IsValueType))
        {
            var fields = now.InstanceFields().Where(f => plan.Continued(f) == null).ToList();
            if (fields.Count > 0)
            {
                Plan(old, now, fields);
            }
            else if (
                transformers.For(old) is { } idle
                && !idle.Writes.Any(f => !f.IsStatic && matching.NewHierarchy.Is(now, f.DeclaringType))
            )
            {
                plan.Report(
                    Problem.BadTransformer,
                    idle.Method,
                    $"It sets no field of {Names.Of(now)}, and a transformer runs at the first use of a field that it sets."
                );
            }
        }
    }

    private void Plan(TypeDefinition old, TypeDefinition now, List<FieldDefinition> fields)
    {
        var method = Synthetic.Method(now, "<Upgrade>", isStatic: false);
        var descendants = shapes
            .OldTypes.Where(t => t != old && matching.NewOf(t) is { } same && Derives(t, old) && matching.NewHierarchy.Is(same, now))
            .OrderByDescending(t => matching.OldHierarchy.Chain(t).Count)
            .ToList();
        bool CanTest(TypeDefinition type) => !type.HasGenericParameters && !old.HasGenericParameters;

        // A subclass can have its own source: a field that has moved up from it, or a constructor that sets the value.
        var byClass = descendants
            .Append(old)
            .ToDictionary(t => t, t => fields.ConvertAll(f => sources.For(f, t, isSilent: t.IsAbstract && descendants.Count > 0)));
        var all = byClass.Values.SelectMany(s => s).ToList();
        var done = Synthetic.New(OpCodes.Nop);
        foreach (var (type, own) in byClass)
        {
            var differs =
                type != old
                && !own.Zip(byClass.GetValueOrDefault(matching.Old.Find(type.BaseType)!) ?? byClass[old])
                    .All(s => s.First.From == s.Second.From && s.First.Initializer.SequenceEqual(s.Second.Initializer));
            var isReplaced = !shapes.IsKept(matching.NewOf(type)!);
            own.Where(_ => !type.IsAbstract && !(isReplaced && differs))
                .ToList()
                .ForEach(s =>
                    Refuse(
                        type,
                        now,
                        differs && !CanTest(type) ? s with { Obstacle = s.Obstacle ?? "a generic subclass gives it a value of its own" } : s
                    )
                );
            if (type == old)
            {
                Fill(method, own, type);
            }
            else if (differs && CanTest(type) && !isReplaced)
            {
                When(method, type, () => Fill(method, own, type).Emit(OpCodes.Br, done));
            }
        }

        if (method.Body.Instructions.Count > 0)
        {
            method.Body.Instructions.Add(done);
        }

        // A derived class's transformer may set this class's fields; its own extension then runs it, once.
        var transformer = transformers.For(old);
        foreach (
            var below in transformers.ForTypes.Where(t =>
                descendants.Contains(t.Old) && CanTest(t.Old) && shapes.IsKept(matching.NewOf(t.Old)!) && fields.Any(t.Writes.Contains)
            )
        )
        {
            var gained = matching.NewOf(below.Old)!.InstanceFields().FirstOrDefault(f => plan.Continued(f) == null);
            When(method, below.Old, () => Run(method, below, gained));
        }

        if (transformer != null)
        {
            Run(method, transformer, null);
        }

        var hasCode = method.Body.Instructions.Count > 0;
        method.Emit(OpCodes.Ret);
        plan.AddedMethods.AddRange(hasCode ? [method] : []);
        var mayFail = all.Any(s => s.IsPartial && !(plan.IsConfined && shapes.MentionsReplaced(s.Field.FieldType)));
        plan.Extensions.Add(new ExtensionPlan(now, fields, hasCode ? method : null, hasCode && (options.VerifyState || mayFail)));
    }

    private bool Derives(TypeDefinition type, TypeDefinition ancestor) =>
        type == ancestor || (matching.Old.Find(type.BaseType) is { } parent && Derives(parent, ancestor));

    private static void When(MethodDefinition method, TypeDefinition type, Action emit)
    {
        var skip = Synthetic.New(OpCodes.Nop);
        method.Emit(OpCodes.Ldarg_0);
        method.Emit(OpCodes.Isinst, type);
        method.Emit(OpCodes.Brfalse, skip);
        emit();
        method.Body.Instructions.Add(skip);
    }

    private static void Run(MethodDefinition method, TypeTransformer transformer, FieldDefinition? through)
    {
        method.Emit(OpCodes.Ldarg_0);
        if (through != null)
        {
            method.Emit(OpCodes.Ldflda, through);
            method.Emit(OpCodes.Pop);
            return;
        }

        method.Emit(OpCodes.Ldarg_0);
        method.Emit(
            OpCodes.Call,
            transformer.Method.Of(method.DeclaringType.GenericParameters.Take(transformer.Method.GenericParameters.Count))
        );
    }

    private MethodDefinition Fill(MethodDefinition method, List<FieldSource> all, TypeDefinition oldClass)
    {
        all.ForEach(s => Copy(method, s, oldClass));
        foreach (
            var call in plan.InitializerCalls(all.SelectMany(s => s.Initializer), matching.NewHierarchy.Chain(matching.NewOf(oldClass)!))
        )
        {
            method.Emit(OpCodes.Ldarg_0);
            method.Emit(OpCodes.Call, call.Method.On(call.Owner));
        }

        return method;
    }

    private void Copy(MethodDefinition method, FieldSource source, TypeDefinition oldClass)
    {
        if (source.From is { } from)
        {
            var view = sources.View(oldClass, from);
            method.Emit(OpCodes.Ldarg_0);
            method.Emit(OpCodes.Ldarg_0);
            method.Emit(OpCodes.Ldfld, from.On(view));
            conversions.Emit(method, from.FieldType.In(view), source.Field.FieldType);
            method.Emit(OpCodes.Stfld, source.Field.On(method.DeclaringType.Self()));
        }
    }

    private void Refuse(TypeDefinition oldClass, TypeDefinition now, FieldSource source)
    {
        if (source.Obstacle != null)
        {
            plan.NeedsValue(now, source.Field);
            plan.LiveRefusals.Add(
                new LiveRefusal(
                    oldClass,
                    Diagnostic.At(Problem.NeedsTransformer, source.Field, $"Existing objects have no value for it: {source.Obstacle}.")
                )
            );
        }
    }
}
