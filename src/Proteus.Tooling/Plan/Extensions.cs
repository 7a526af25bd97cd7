using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Plans the instance fields that kept classes gain, and the code that fills them for an old object.</summary>
internal sealed class Extensions(UpdatePlan plan, FieldSources sources, ValueConversions conversions, TransformerSet transformers, PlanOptions options)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    /// <summary>
    /// A field that a transformer touches moves too. The old one then stays as the commit left it, so a
    /// transformer that runs later sees the right value, and one that throws has lost nothing.
    /// </summary>
    public void ChooseMovedFields()
    {
        foreach (var field in shapes.Pairs.Where(p => shapes.IsKept(p.New) && !p.New.IsValueType).SelectMany(p => p.New.InstanceFields()))
        {
            if (matching.OldOf(field) is { } old && (!matching.Same(old.FieldType, field.FieldType) || shapes.MentionsReplaced(field.FieldType) || transformers.ForTypes.Any(t =>
                matching.OldHierarchy.Is(t.Old, old.DeclaringType) && shapes.IsKept(matching.NewOf(t.Old)!) && (t.Writes.Contains(field) || (t.Reads.Contains(old) && !old.IsInitOnly)))))
            {
                plan.MovedFields.Add(field);
            }
        }
    }

    public void Plan()
    {
        foreach (var (old, now) in shapes.Pairs.Where(p => shapes.IsKept(p.New) && !p.New.IsValueType))
        {
            var fields = now.InstanceFields().Where(f => plan.Continued(f) == null).ToList();
            if (fields.Count > 0)
            {
                Plan(old, now, fields);
            }
            else if (transformers.For(old) is { } idle && !idle.Writes.Any(f => !f.IsStatic && matching.NewHierarchy.Is(now, f.DeclaringType)))
            {
                plan.Report(Problem.BadTransformer, idle.Method, $"It sets no field of {Names.Of(now)}, and a transformer runs at the first use of a field that it sets.");
            }
        }
    }

    private void Plan(TypeDefinition old, TypeDefinition now, List<FieldDefinition> fields)
    {
        var method = Synthetic.Method(now, "<Upgrade>", isStatic: false);
        var descendants = shapes.OldTypes.Where(t => t != old && !t.HasGenericParameters && !old.HasGenericParameters && matching.NewOf(t) is { } same && shapes.IsKept(same) && Derives(t, old)).ToList();
        var own = fields.Select(f => (Field: f, Below: descendants.Where(d => d.InstanceFields().Any(o => matching.NewOf(o) == null && Names.SourceName(o.Name) == Names.SourceName(f.Name))).ToList())).ToList();
        var all = new List<FieldSource>();
        foreach (var (field, below) in own)
        {
            // Where a field has moved up, only the classes that never had it lack a value.
            var lacking = below.Count == 0 ? [old] : descendants.Prepend(old).Where(d => !d.IsAbstract && !below.Any(b => Derives(d, b))).ToList();
            if (lacking.Count > 0)
            {
                all.Add(sources.For(field, old));
                lacking.ForEach(type => Refuse(type, now, all[^1]));
            }
        }

        all.Where(s => s.From != null).ToList().ForEach(s => Copy(method, s, old));
        foreach (var initializer in all.Select(s => s.Initializer).OfType<FieldInitializer>().OrderBy(i => i.Order))
        {
            plan.AddedMethods.AddRange(plan.AddedMethods.Contains(initializer.Code!) ? [] : [initializer.Code!]);
            method.Emit(OpCodes.Ldarg_0);
            method.Emit(OpCodes.Call, initializer.Code!.On(now.Self()));
        }

        foreach (var (source, type) in own.SelectMany(o => o.Below.Select(b => (sources.For(o.Field, b), b))))
        {
            all.Add(source);
            Refuse(type, now, source);
            When(method, type, () => Copy(method, source, type));
        }

        // A derived class's transformer may set this class's fields; its own extension then runs it, once.
        var transformer = transformers.For(old);
        foreach (var below in transformers.ForTypes.Where(t => descendants.Contains(t.Old) && fields.Any(t.Writes.Contains)))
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
        plan.Extensions.Add(new ExtensionPlan(now, fields, hasCode ? method : null, hasCode && (options.VerifyState || all.Any(s => s.IsPartial))));
    }

    private bool Derives(TypeDefinition type, TypeDefinition ancestor) => type == ancestor || (matching.Old.Find(type.BaseType) is { } parent && Derives(parent, ancestor));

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
        method.Emit(OpCodes.Call, transformer.Method.Of(method.DeclaringType.GenericParameters.Take(transformer.Method.GenericParameters.Count)));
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
            plan.LiveRefusals.Add(new LiveRefusal(oldClass, Diagnostic.At(Problem.NeedsTransformer, source.Field, $"Existing objects have no value for it: {source.Obstacle}.")));
        }
    }
}
