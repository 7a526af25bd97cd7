using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Plans static fields. Live state keeps its value. A constant whose value changes moves to a new field,
/// because the JIT may have folded the old one into its readers.
/// </summary>
internal sealed class StaticFields(UpdatePlan plan, ValueConversions conversions, TransformerSet transformers, PlanOptions options)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly Mutations before = new(plan.Shapes.Matching.Old, plan.Shapes.Affected);
    private readonly Mutations after = new(plan.Shapes.Matching.New, plan.Shapes.Affected);
    private readonly Dictionary<TypeDefinition, StaticInitializer> initializers = [];
    private readonly HashSet<FieldDefinition> recomputed = [];

    public void Plan()
    {
        var pairs = shapes.Pairs.Where(p => !p.New.IsEnum).ToList();
        var statics = pairs.SelectMany(p => Statics(p.New)).ToList();
        statics
            .Where(f =>
                matching.OldOf(f) is { } old && old.DeclaringType != matching.OldOf(f.DeclaringType) && !IsInitialized(old.DeclaringType)
            )
            .ToList()
            .ForEach(matching.Unpair);
        recomputed.UnionWith(statics.Where(f => matching.OldOf(f) == null));

        // One constant can be computed from another, in any type.
        var candidates = statics
            .Where(f =>
                !recomputed.Contains(f)
                && !Names.IsGenerated(f)
                && (f.DeclaringType.StaticConstructor() ?? matching.OldOf(f)!.DeclaringType.StaticConstructor()) != null
            )
            .ToList();
        for (var count = -1; count != recomputed.Count;)
        {
            count = recomputed.Count;
            recomputed.UnionWith([.. candidates.Where(f => !recomputed.Contains(f) && Differs(f) && IsConstant(f))]);
        }

        pairs.ForEach(p => Plan(p.Old, p.New));
        shapes
            .Types.Where(t => matching.OldOf(t) == null)
            .SelectMany(Statics)
            .Where(f => matching.OldOf(f) != null)
            .ToList()
            .ForEach(MoveIntoAddedType);
    }

    private static IEnumerable<FieldDefinition> Statics(TypeDefinition type) => type.Fields.Where(f => f.IsStatic && !f.IsLiteral);

    private StaticInitializer InitializerOf(TypeDefinition type) =>
        initializers.TryGetValue(type, out var found)
            ? found
            : initializers[type] =
                World.Of(type) == matching.Old
                    ? new StaticInitializer(type, matching.Old, before)
                    : new StaticInitializer(type, matching.New, after);

    private bool IsInitialized(TypeDefinition old) =>
        old.StaticConstructor() is not { } initializer
        || shapes.Baseline.HomeOf(initializer) is not { } home
        || shapes.Baseline.IsInitialized(home.DeclaringType);

    private bool IsConstant(FieldDefinition field) =>
        !transformers.StaticsWritten.Contains(field)
        && after.IsConstant(field)
        && before.IsConstant(matching.OldOf(field)!)
        && !before.HasIdentity(matching.OldOf(field)!);

    /// <summary>Whether a fresh start would give the field another first value than the old release did.</summary>
    private bool Differs(FieldDefinition field)
    {
        var old = matching.OldOf(field)!;
        var (was, now) = (InitializerOf(old.DeclaringType), InitializerOf(field.DeclaringType));
        var (a, b) = (was.Code(was.SliceFor(old)), now.Code(now.SliceFor(field)));
        if (a.Count != b.Count || (a.Count > 0 && !new CodeComparer(was.Method!, now.Method!, matching).SameRuns(a, b)))
        {
            return true;
        }

        // An object whose constructor was edited is still the object that others refer to, so only plain data follows its callees.
        var callees = after.IsPlainData(field.FieldType) || field.FieldType.Name == "Lazy`1" ? now.Callees(b, _ => true) : [];
        return callees.Overlaps(plan.Edited)
            || b.Concat(callees.SelectMany(m => m.Instructions()))
                .Any(i =>
                    ReflectsOnChangedType(i)
                    || (
                        i.Operand is FieldReference read
                        && !i.StoresField()
                        && matching.New.Find(read) is { } other
                        && other != field
                        && recomputed.Contains(other)
                        && matching.OldOf(other) != null
                    )
                );
    }

    /// <summary>A static that the update replaces and the field's initializer reads, itself or in helpers of its class.</summary>
    private FieldDefinition? ChangedSource(FieldDefinition field)
    {
        if (field.DeclaringType.StaticConstructor() == null || (recomputed.Count == 0 && transformers.StaticsWritten.Count == 0))
        {
            return null;
        }

        var initializer = InitializerOf(field.DeclaringType);
        var code = initializer.Code(initializer.SliceFor(field));
        return code.Concat(
                initializer
                    .Callees(code.Where(i => i.IsCall()), m => m.IsStatic && m.DeclaringType == field.DeclaringType)
                    .SelectMany(m => m.Instructions())
            )
            .Select(i => i.Operand is FieldReference read && !i.StoresField() ? matching.New.Find(read) : null)
            .FirstOrDefault(other =>
                other != null
                && other != field
                && !Names.IsGenerated(other)
                && matching.OldOf(other) != null
                && (recomputed.Contains(other) || transformers.StaticsWritten.Contains(other))
            );
    }

    /// <summary>The same code gives another answer: <c>typeof</c> a replaced type, or the members of an enum that has others.</summary>
    private bool ReflectsOnChangedType(Instruction instruction) => (
            instruction is { OpCode.Code: Code.Ldtoken, Operand: TypeReference named } ? [named]
            : instruction.Operand is GenericInstanceMethod { DeclaringType.Name: "Enum" } call ? call.GenericArguments
            : []
        ).SelectMany(t => t.Parts()).Select(matching.New.Find).Any(t => t != null && matching.OldOf(t) is { } old && (!shapes.IsKept(t) || (t.IsEnum && !EnumMapping.MembersOf(old).SequenceEqual(EnumMapping.MembersOf(t)))));

    private void Plan(TypeDefinition old, TypeDefinition now)
    {
        var fields = Statics(now).ToList();
        var initialized = IsInitialized(old);
        if (old.GenericParameters.Count != now.GenericParameters.Count)
        {
            fields
                .Where(f => matching.OldOf(f) != null && !IsConstant(f))
                .ToList()
                .ForEach(f => plan.Report(Problem.UnsupportedChange, f, "It is live state of a type whose type parameters change."));
            fields.ForEach(matching.Unpair);
            return;
        }

        var converted = fields.Where(f => !recomputed.Contains(f) && MustMove(f) && CanConvert(f, initialized)).ToList();
        var initializer = InitializerOf(now);
        var slice = Separate(initializer, fields, initialized);
        var moved = fields.Where(f => recomputed.Contains(f) || converted.Contains(f)).ToList();
        plan.MovedFields.UnionWith(moved);
        Describe(old, now, fields, initialized);
        if (moved.Count == 0)
        {
            return;
        }

        if (!initialized && moved.Any(f => !converted.Contains(f)))
        {
            plan.AssumedUninitialized.Add(shapes.Baseline.HomeOf(old.StaticConstructor()!)!.DeclaringType);
        }

        var method = Synthetic.Method(now, "<Initialize>", isStatic: true);
        foreach (var field in converted.Except(recomputed))
        {
            var from = matching.OldOf(field)!;
            var step = field.Has("ThreadStaticAttribute")
                ? plan.PerThread[field] = Synthetic.Method(now, $"<Carry>{field.Name}", isStatic: true)
                : method;
            plan.CarriedFields.Add(from);
            step.Emit(OpCodes.Ldsfld, from.On(from.DeclaringType.Self()));
            conversions.Emit(step, from.FieldType, field.FieldType);
            step.Emit(OpCodes.Stsfld, field.On(now.Self()));
            if (step != method)
            {
                step.Emit(OpCodes.Ret);
                plan.AddedMethods.Add(step);
            }
        }

        if (slice.Count > 0)
        {
            method.Append(initializer.Method!, initializer.Code(slice));
        }

        var hasCode = method.Body.Instructions.Count > 0;
        method.Emit(OpCodes.Ret);
        plan.AddedMethods.AddRange(hasCode ? [method] : []);
        plan.Holders.Add(
            new HolderPlan(now, moved, hasCode ? method : null, now.StaticConstructor() is { } own ? shapes.Continued(own) : null)
        );
    }

    /// <summary>The statements to run again. They must leave live state alone.</summary>
    private List<int> Separate(StaticInitializer initializer, List<FieldDefinition> fields, bool initialized)
    {
        while (true)
        {
            var tangled = fields
                .Where(recomputed.Contains)
                .Select(f => (Field: f, Slice: initializer.SliceFor(f)))
                .Select(s =>
                    (
                        s.Field,
                        With: initializer.WrittenBy(s.Slice).FirstOrDefault(o => !recomputed.Contains(o)),
                        Returns: Slices.DependsOnReturn(initializer.Statements, s.Slice)
                    )
                )
                .FirstOrDefault(s => s.With != null || s.Returns);
            if (tangled.Field == null || !initialized && !tangled.Field.DeclaringType.HasGenericParameters && tangled.Returns)
            {
                return initializer.SliceFor(fields.Where(recomputed.Contains).ToList());
            }

            if (tangled.With != null && IsConstant(tangled.With))
            {
                recomputed.Add(tangled.With);
                continue;
            }

            if (initialized && !transformers.StaticsWritten.Contains(tangled.Field))
            {
                var reason =
                    tangled.With != null
                        ? $"together with {Names.SourceName(tangled.With.Name)}, which is live state"
                        : "only on some paths";
                plan.Report(
                    Problem.InitializerInseparable,
                    tangled.Field,
                    $"The static constructor sets it {reason}, so that code cannot run again."
                );
            }

            fields = [.. fields.Where(f => f != tangled.Field)];
        }
    }

    private bool MustMove(FieldDefinition field)
    {
        var old = matching.OldOf(field)!;
        var wasFolded = shapes.Baseline.HomeOf(old)!.IsInitOnly;
        return !matching.Same(old.FieldType, field.FieldType)
            || shapes.MentionsReplaced(field.FieldType)
            || (wasFolded && ((!field.IsInitOnly && !old.HasFieldRva()) || transformers.StaticsWritten.Contains(field)))
            || old.Has("ThreadStaticAttribute") != field.Has("ThreadStaticAttribute")
            || (!field.Has("ThreadStaticAttribute") && MayHoldReplaced(old));
    }

    /// <summary>Code compiled against a read-only static may rely on the exact class of its value, and a box cannot be swapped there.</summary>
    private bool MayHoldReplaced(FieldDefinition old)
    {
        bool IsSupertype(TypeReference type) =>
            type is ArrayType array
                ? IsSupertype(array.ElementType)
                : matching.Old.Resolve<TypeDefinition>(type) is { IsSealed: false } declared
                    && (
                        (World.Of(declared) == null && (declared.IsInterface || declared.Name is "Array" or "Delegate" or "Type"))
                        || shapes.Replaced.Keys.Any(r => matching.OldHierarchy.Is(matching.OldOf(r)!, declared))
                    );
        bool IsReplaced(TypeReference type) =>
            type.Any(t => matching.Old.Find(t) is { } own && matching.NewOf(own) is { } now && !shapes.IsKept(now));

        return shapes.Replaced.Count > 0
            && IsSupertype(old.FieldType)
            && before
                .UsesOf(old)
                .Any(u =>
                    u.At.OpCode.Code == Code.Ldsflda
                    || (
                        u.At.StoresField()
                        && Flow.Of(u.Method) is var flow
                        && flow.Producers(flow[u.At], 0)
                            .Any(p =>
                                flow.Code[p].OpCode.Code != Code.Ldnull
                                && (flow.Code[p].OpCode.Code is not (Code.Newobj or Code.Newarr) || IsReplaced(flow.TypeOf(p)!))
                            )
                    )
                );
    }

    private bool CanConvert(FieldDefinition field, bool initialized)
    {
        var old = matching.OldOf(field)!;
        var perThread = old.Has("ThreadStaticAttribute") || field.Has("ThreadStaticAttribute");
        if (
            old.Has("ThreadStaticAttribute") == field.Has("ThreadStaticAttribute")
            && conversions.Between(old.FieldType, field.FieldType) != ValueConversion.None
        )
        {
            return true;
        }

        if (
            initialized
            && !options.Discard
            && !Names.IsGenerated(field)
            && !ValueConversions.HoldsNoData(old.FieldType, field.FieldType)
            && !transformers.StaticsWritten.Contains(field)
            && !IsConstant(field)
        )
        {
            plan.NeedsValue(field.DeclaringType, field);
            plan.Report(
                perThread ? Problem.UnsupportedChange : Problem.NeedsTransformer,
                field,
                perThread
                    ? "Its values, one for each thread, cannot be converted."
                    : $"It is live state, and its type changes from {Names.Of(old.FieldType)} to {Names.Of(field.FieldType)}."
            );
        }

        recomputed.Add(field);
        return false;
    }

    private void Describe(TypeDefinition old, TypeDefinition now, List<FieldDefinition> fields, bool initialized)
    {
        foreach (var field in fields.Where(f => !Names.IsGenerated(f)))
        {
            if (recomputed.Contains(field))
            {
                plan.Note(
                    matching.OldOf(field) == null ? "static added" : "constant changed",
                    field,
                    matching.OldOf(field) == null ? "gets its initializer" : "takes its new value"
                );
            }
            else if (
                initialized
                && !transformers.StaticsWritten.Contains(field)
                && (now.StaticConstructor() ?? old.StaticConstructor()) != null
                && Differs(field)
            )
            {
                plan.Report(Problem.StaticKeepsValue, field, "Its initializer changed, but it is live state and keeps its value.");
            }
            else if (initialized && !transformers.StaticsWritten.Contains(field) && ChangedSource(field) is { } source)
            {
                plan.Report(
                    Problem.StaticKeepsValue,
                    field,
                    $"It was computed from {Names.Of(source)}, which gets another value, but it keeps its own."
                );
            }
            else if (initialized && !transformers.StaticsWritten.Contains(field) && FreezesKeptValue(field))
            {
                plan.Report(
                    Problem.StaticKeepsValue,
                    field,
                    "Nothing sets it any more, and it keeps the value that it had when an earlier update changed its initializer."
                );
            }
            else if (plan.MovedFields.Contains(field) && !matching.Same(matching.OldOf(field)!.FieldType, field.FieldType))
            {
                plan.Note("field retyped", field, $"its value converts from {Names.Of(matching.OldOf(field)!.FieldType)}");
            }
        }

        var (was, will) = (InitializerOf(old), InitializerOf(now));
        var (a, b) = (was.Code(was.Effects()), will.Code(will.Effects()));
        if (
            initialized
            && will.Method != null
            && !Names.IsGenerated(now)
            && (a.Count != b.Count || (a.Count > 0 && !new CodeComparer(was.Method!, will.Method, matching).SameRuns(a, b)))
        )
        {
            plan.Report(
                Problem.StartupCodeEdited,
                will.Method,
                "The static constructor has already run. Only the parts that set added fields and changed constants run again."
            );
        }
    }

    /// <summary>From here on it looks like a constant, but its value need not be its initializer's.</summary>
    private bool FreezesKeptValue(FieldDefinition field)
    {
        var old = matching.OldOf(field)!;
        var warning = $"PRO{(int)Problem.StaticKeepsValue} {Names.Of(old)}: ";
        return shapes.Baseline.Ledger.History.SelectMany(h => h.Warnings).Any(w => w.StartsWith(warning, StringComparison.Ordinal))
            && after.IsConstant(field)
            && !before.IsConstant(old);
    }

    /// <summary>The added type's own constructor will run, and must not overwrite the value that moved in.</summary>
    private void MoveIntoAddedType(FieldDefinition field)
    {
        var old = matching.OldOf(field)!;
        var initializer = InitializerOf(field.DeclaringType);
        if (!IsInitialized(old.DeclaringType) || IsConstant(field))
        {
            matching.Unpair(field);
        }
        else if (
            initializer.SliceFor(field).Any(i => !initializer.Statements[i][^1].StoresField() && initializer.WrittenBy([i]).Contains(field))
            || MustMove(field)
        )
        {
            plan.Report(
                Problem.InitializerInseparable,
                field,
                $"It continues {Names.Of(old)}, which is live state, and its new class would fill it again."
            );
        }
    }
}
