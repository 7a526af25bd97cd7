using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Writes the method that converts each replaced type's values. A generic one takes the old type's
/// arguments and then their new forms.
/// </summary>
internal sealed class Converters(UpdatePlan plan, FieldSources sources, ValueConversions conversions, TransformerSet transformers)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    public void Plan()
    {
        foreach (var (old, now) in shapes.Pairs.Where(p => !shapes.IsKept(p.New)))
        {
            var transformer = transformers.For(old);
            var hasValues = !old.IsAbstract && !old.IsDelegate() && !old.Has("IsByRefLikeAttribute");
            var canConvert =
                hasValues
                && !now.IsAbstract
                && old.IsValueType == now.IsValueType
                && (transformer != null || (old.GenericParameters.Count == now.GenericParameters.Count && old.IsEnum == now.IsEnum));
            var classTransformers = canConvert && !now.IsValueType ? TransformersOf(old).ConvertAll(t => t.Transformer) : [];
            var guarded = classTransformers.Count > 0 ? new Deferrals(shapes).Guard(now, classTransformers) : [];
            var method = canConvert ? Write(old, now, transformer, isDeferred: guarded.Count > 0) : null;
            var deferred = method != null && guarded.Count > 0 ? WriteDeferred(old, now, transformer) : null;
            if (hasValues && !canConvert)
            {
                Refuse(old, now, null, $"{shapes.Replaced[now]}");
            }

            plan.Deferring.UnionWith(guarded);
            plan.AddedMethods.AddRange(new[] { method, deferred }.OfType<MethodDefinition>());
            plan.Conversions.Add(new ConversionPlan(old, now, method, deferred));
        }
    }

    private (MethodDefinition Method, TypeReference From, TypeReference To, List<TypeReference> NewArguments) Declare(
        string name,
        TypeDefinition old,
        TypeDefinition now,
        TypeTransformer? transformer
    )
    {
        var method = Synthetic.Method(now.Module.Types[0], $"{name}{plan.Conversions.Count}", isStatic: true);
        var from = old.Of(Parameters(method, old));
        var newArguments = Parameters(method, now.GenericParameters.Count == old.GenericParameters.Count ? now : old);
        var to = transformer?.New.Rebuild(t => t is GenericParameter p ? newArguments[p.Position] : t) ?? now.Of(newArguments);
        method.Parameters.Add(new ParameterDefinition(from));
        if (now.IsValueType)
        {
            method.ReturnType = to;
        }
        else
        {
            method.Parameters.Add(new ParameterDefinition(to));
        }

        return (method, from, to, newArguments);
    }

    private MethodDefinition WriteDeferred(TypeDefinition old, TypeDefinition now, TypeTransformer? transformer)
    {
        var (method, from, _, _) = Declare("Transform", old, now, transformer);
        CallClassTransformers(method, old, from);
        method.Emit(OpCodes.Ret);
        return method;
    }

    private MethodDefinition? Write(TypeDefinition old, TypeDefinition now, TypeTransformer? transformer, bool isDeferred)
    {
        var (method, from, to, newArguments) = Declare("Convert", old, now, transformer);
        if (now.IsValueType && transformer != null)
        {
            plan.CarriedFields.UnionWith(old.Fields);
            CallTransformer(method, transformer, from, newArguments);
        }
        else if (now.IsEnum)
        {
            WriteEnum(method, old, now);
        }
        else if (!WriteFields(method, old, now, from, to))
        {
            return null;
        }
        else if (!now.IsValueType && !isDeferred)
        {
            CallClassTransformers(method, old, from);
        }

        method.Emit(OpCodes.Ret);
        return method;
    }

    /// <summary>Those of a class and its replaced bases, from the base down.</summary>
    private List<(TypeTransformer Transformer, TypeReference Instance)> TransformersOf(TypeDefinition old) =>
        [
            .. matching
                .OldHierarchy.Chain(old)
                .Where(a => transformers.For(a.Type) != null && matching.NewOf(a.Type) is { } same && !shapes.IsKept(same))
                .Reverse()
                .Select(a => (transformers.For(a.Type)!, a.Instance)),
        ];

    private void CallClassTransformers(MethodDefinition method, TypeDefinition old, TypeReference from)
    {
        foreach (var (transformer, instance) in TransformersOf(old))
        {
            CallTransformer(
                method,
                transformer,
                from,
                transformer.Old == old ? [.. method.GenericParameters.Skip(old.GenericParameters.Count)] : instance.In(from).Arguments()
            );
        }
    }

    private static List<TypeReference> Parameters(MethodDefinition method, TypeDefinition type)
    {
        var added = type
            .GenericParameters.Select(p => new GenericParameter($"{p.Name}{method.GenericParameters.Count}", method)
            {
                Attributes = p.Attributes & ~GenericParameterAttributes.VarianceMask,
            })
            .ToList();
        added.ForEach(method.GenericParameters.Add);
        foreach (var (model, parameter) in type.GenericParameters.Zip(added))
        {
            model
                .Constraints.ToList()
                .ForEach(c => parameter.Constraints.Add(new GenericParameterConstraint(c.ConstraintType.In(type.Of(added)))));
        }

        return [.. added];
    }

    private static void CallTransformer(
        MethodDefinition method,
        TypeTransformer transformer,
        TypeReference from,
        IList<TypeReference> newArguments
    )
    {
        method.Emit(OpCodes.Ldarg_0);
        if (transformer.Method.HasGenericParameters)
        {
            // A transformer has one set of type arguments, so it fails cleanly where those are replaced too.
            method.Emit(OpCodes.Box, from);
            method.Emit(OpCodes.Unbox_Any, transformer.Old.Of(newArguments));
        }

        if (method.Parameters.Count == 2)
        {
            method.Emit(OpCodes.Ldarg_1);
        }

        method.Emit(OpCodes.Call, transformer.Method.Of(newArguments.Take(transformer.Method.GenericParameters.Count)));
    }

    private bool WriteFields(MethodDefinition method, TypeDefinition old, TypeDefinition now, TypeReference from, TypeReference to)
    {
        var (oldChain, chain) = (matching.OldHierarchy.Chain(old), matching.NewHierarchy.Chain(now));
        var result = now.IsValueType ? method.NewLocal(to) : null;
        void LoadNew() => method.Emit(result != null ? OpCodes.Ldloca : OpCodes.Ldarg_1, result);
        bool IsShared(TypeDefinition type) => shapes.IsKept(type) && oldChain.Any(a => matching.Corresponds(a.Type, type));

        if (chain.Find(a => World.Of(a.Type) == null && a.Type.InstanceFields().Any() && !IsShared(a.Type)).Type is { } foreign)
        {
            return Refuse(old, now, null, $"its new base class {Names.Of(foreign)} has state that only a constructor can set");
        }

        if (now.Has("InlineArrayAttribute") || now.IsExplicitLayout || old.IsExplicitLayout || now.ClassSize > 1)
        {
            return Refuse(old, now, null, "its fields do not say all that it holds");
        }

        // The runtime copies the classes that both chains share, but for their added fields, whose values may come from a replaced class.
        var all = chain
            .Where(a => World.Of(a.Type) != null)
            .Reverse()
            .SelectMany(a =>
                a.Type.InstanceFields()
                    .Where(f => !IsShared(a.Type) || matching.OldOf(f) == null)
                    .Select(f => (Owner: a.Instance.In(to), Source: sources.For(f, old)))
            )
            .ToList();
        foreach (var (owner, source) in all.Where(s => s.Source.From != null))
        {
            var view = sources.View(old, source.From!).In(from);
            LoadNew();
            method.Emit(OpCodes.Ldarg_0);
            method.Emit(OpCodes.Ldfld, source.From!.On(view));
            conversions.Emit(method, source.From!.FieldType.In(view), source.Field.FieldType.In(owner));
            method.Emit(OpCodes.Stfld, source.Field.On(owner));
        }

        foreach (var call in plan.InitializerCalls(all.SelectMany(s => s.Source.Initializer), chain))
        {
            LoadNew();
            method.Emit(OpCodes.Call, call.Method.On(call.Owner.In(to)));
        }

        if (result != null)
        {
            method.Emit(OpCodes.Ldloc, result);
        }

        return all.Where(s => s.Source.Obstacle != null).Select(s => Refuse(old, now, s.Source.Field, s.Source.Obstacle!)).ToList().Count
            == 0;
    }

    /// <summary>Named values go by name, and flags bit by bit. Any other number stays, unless it has gained a meaning.</summary>
    private void WriteEnum(MethodDefinition method, TypeDefinition old, TypeDefinition now)
    {
        var mapping = new EnumMapping(old, now, matching);
        var (value, result) = (method.NewLocal(now.Module.TypeSystem.Int64), method.NewLocal(now.Module.TypeSystem.Int64));
        var (done, fail) = (Synthetic.New(OpCodes.Nop), Synthetic.New(OpCodes.Nop));
        void Step(params (OpCode Op, object? Operand)[] code) => Array.ForEach(code, c => method.Emit(c.Op, c.Operand));
        void IfEqual(long number, long? mapped)
        {
            var next = Synthetic.New(OpCodes.Nop);
            Step(
                (OpCodes.Ldloc, value),
                (OpCodes.Ldc_I8, number),
                (OpCodes.Bne_Un, next),
                (OpCodes.Ldc_I8, mapped ?? 0),
                (OpCodes.Stloc, result),
                (OpCodes.Br, mapped == null ? fail : done)
            );
            method.Body.Instructions.Add(next);
        }

        Step(
            (OpCodes.Ldarg_0, null),
            (old.InstanceFields().First().FieldType.MetadataType == MetadataType.UInt32 ? OpCodes.Conv_U8 : OpCodes.Conv_I8, null),
            (OpCodes.Stloc, value)
        );
        mapping.Values.ToList().ForEach(v => IfEqual(v.Key, v.Value));
        IfEqual(0, 0);
        if (old.Has("FlagsAttribute"))
        {
            foreach (var (bit, mapped) in mapping.Values.Where(v => long.PopCount(v.Key) == 1 && v.Value != null))
            {
                var next = Synthetic.New(OpCodes.Nop);
                Step((OpCodes.Ldloc, value), (OpCodes.Ldc_I8, bit), (OpCodes.And, null), (OpCodes.Brfalse, next));
                Step(
                    (OpCodes.Ldloc, result),
                    (OpCodes.Ldc_I8, mapped!.Value),
                    (OpCodes.Or, null),
                    (OpCodes.Stloc, result),
                    (OpCodes.Ldloc, value),
                    (OpCodes.Ldc_I8, bit),
                    (OpCodes.Xor, null),
                    (OpCodes.Stloc, value)
                );
                method.Body.Instructions.Add(next);
            }

            Step((OpCodes.Ldloc, value), (OpCodes.Brtrue, fail), (OpCodes.Br, done));
        }
        else
        {
            mapping.Taken.ToList().ForEach(number => IfEqual(number, null));
            Step((OpCodes.Ldloc, value), (OpCodes.Stloc, result), (OpCodes.Br, done));
        }

        method.Body.Instructions.Add(fail);
        var removed = mapping.Removed.Count > 0 ? $", which removes {string.Join(", ", mapping.Removed)}" : "";
        Step(
            (OpCodes.Ldstr, $"a stored value of {Names.Of(old)} has no counterpart in the new release{removed}"),
            (OpCodes.Call, new RuntimeCalls(method.Module).NoCounterpart),
            (OpCodes.Throw, null)
        );
        method.Body.Instructions.Add(done);
        Step(
            (OpCodes.Ldloc, result),
            (
                now.InstanceFields().First().FieldType.MetadataType is MetadataType.Int64 or MetadataType.UInt64
                    ? OpCodes.Nop
                    : OpCodes.Conv_I4,
                null
            )
        );
        if (mapping.Removed.Count > 0)
        {
            plan.Unfilled.TryAdd(now, []);
            plan.Report(
                Problem.TransformerIfLive,
                now,
                $"The update is refused if the process has stored a removed member: {string.Join(", ", mapping.Removed)}."
            );
        }
    }

    private bool Refuse(TypeDefinition old, TypeDefinition now, FieldDefinition? field, string reason)
    {
        plan.Unfilled.TryAdd(now, []);
        plan.Unfilled[now].AddRange(field == null ? [] : [field]);
        var diagnostic = Diagnostic.At(
            Problem.NeedsTransformer,
            field ?? (IMemberDefinition)now,
            field != null
                ? $"Existing values of {Names.Of(now)} have no value for it: {reason}."
                : $"Its existing values cannot be converted: {reason}."
        );

        // A struct has no objects to count, so it is refused if any field could hold one.
        if (
            old.IsValueType
            && shapes
                .OldTypes.SelectMany(t => t.Fields)
                .Any(f => !f.IsLiteral && !Names.IsGenerated(f) && f.FieldType.Any(t => matching.Old.Find(t) == old))
        )
        {
            plan.Diagnostics.Add(diagnostic);
        }
        else
        {
            plan.LiveRefusals.Add(new LiveRefusal(old, diagnostic));
        }

        return false;
    }
}
