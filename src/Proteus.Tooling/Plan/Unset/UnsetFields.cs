using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>What becomes of an added field that an earlier call would have set.</summary>
/// <param name="Derivation">Sets it as that call would have.</param>
/// <param name="Diagnostic">Otherwise the refusal, or the warning.</param>
internal sealed record UnsetField(MethodDefinition? Derivation, Diagnostic? Diagnostic)
{
    public static UnsetField Harmless { get; } = new(null, null);
}

/// <summary>
/// Judges the added fields that code other than a constructor sets. The process may be past that code, and new
/// code would then meet a value that no fresh start has.
/// </summary>
internal sealed class UnsetFields(UpdatePlan plan, TransformerSet transformers, PlanOptions options)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly Mutations mutations = new(plan.Shapes.Matching.New, plan.Shapes.Affected);
    private readonly HashSet<FieldDefinition> inherited = UnsetHistory.Read(plan.Shapes);
    private readonly Dictionary<(FieldDefinition, bool), UnsetField> known = [];

    // The calls of a whole release take time to find, and most updates need none.
    private NewCode Release => field ??= new NewCode(shapes, inherited);

    private Stores Stores => field ??= new Stores(matching.New, mutations, setter => Release.SitesOf(setter));

    private ConstantWrites Constants => field ??= new ConstantWrites(plan, Release, Stores);

    /// <param name="holdsDefault">No initializer gives it a value.</param>
    public UnsetField Judge(FieldDefinition field, bool holdsDefault)
    {
        if (!known.TryGetValue((field, holdsDefault), out var result))
        {
            result = Find(field, holdsDefault);
            known[(field, holdsDefault)] = result;
            if (result.Diagnostic is { IsError: false } warning)
            {
                plan.Diagnostics.Add(warning);
            }
        }

        return result;
    }

    public void PlanStatics()
    {
        foreach (var field in shapes.Types.SelectMany(t => t.Fields).Where(IsAddedStatic))
        {
            var initializer = field.DeclaringType.StaticConstructor();
            var isInitialized = initializer != null
                && new StaticInitializer(field.DeclaringType, matching.New, mutations) is var statements
                && statements.SliceFor(field).Count > 0
                && !SetsOnlyDefault(initializer, field);
            var (derivation, diagnostic) = Judge(field, holdsDefault: !isInitialized);
            if (derivation != null)
            {
                plan.StaticCarriers.Add(derivation);
                plan.AddedMethods.Add(derivation);
            }
            else if (diagnostic is { IsError: true })
            {
                plan.NeedsValue(field.DeclaringType, field);
                plan.Diagnostics.Add(diagnostic);
            }
        }
    }

    /// <summary>Judges again the fields that an earlier update left unset, if the code that uses them changes.</summary>
    public void JudgeInherited()
    {
        foreach (var field in inherited.Where(f => !IsTransformed(f)))
        {
            plan.UnsetFields.Add(field);
            if (options.IsRevert || !HasChangedUser(field) || Judge(field, holdsDefault: true).Diagnostic is not { IsError: true } refusal)
            {
                continue;
            }

            plan.NeedsValue(field.DeclaringType, field);
            if (field.IsStatic || field.DeclaringType.IsValueType)
            {
                plan.Diagnostics.Add(refusal);
                continue;
            }

            var owner = matching.OldOf(field)!.DeclaringType;
            var classes = shapes.OldTypes.Prepend(owner).Distinct().Where(t => !t.IsAbstract && matching.OldHierarchy.Is(t, owner));
            plan.LiveRefusals.AddRange(classes.Select(t => new LiveRefusal(t, refusal)));
        }
    }

    public bool IsTransformed(FieldDefinition field) =>
        transformers.ForTypes.Any(t => t.Writes.Contains(field))
        || (field.IsStatic ? transformers.StaticsWritten : transformers.UsedByState).Contains(field);

    /// <summary>As in <c>= null!</c>.</summary>
    public static bool SetsOnlyDefault(MethodDefinition initializer, FieldDefinition field)
    {
        var uses = initializer.Instructions()
            .Where(i => FieldInitializers.Sets(i, field) || (i.Operand as FieldReference)?.Name == field.Name)
            .ToList();
        return uses.Count > 0
            && uses.All(i => Stores.IsDefault(i.Previous) && !initializer.Instructions().Any(b => b.Targets().Contains(i)));
    }

    private bool HasChangedUser(FieldDefinition field)
    {
        var edited = plan.Edited.Select(m => StateMachines.MoveNextOf(m) ?? m).ToHashSet();
        var users = mutations.UsesOf(field).Select(u => u.Method).Distinct().ToList();
        var throughGetters = users.Where(m => m.IsGetter).SelectMany(mutations.Callers).Select(c => c.Method);
        return users.Concat(throughGetters).Any(m => matching.OldOf(m) == null || edited.Contains(m));
    }

    private bool IsAddedStatic(FieldDefinition field) =>
        field is { IsStatic: true, IsLiteral: false }
        && matching.OldOf(field) == null
        && field.AssemblyName() != TransformerSet.AssemblyName
        && !transformers.StaticsWritten.Contains(field)
        && !(field.IsInitOnly && transformers.UsedByState.Contains(field))
        && (IsSetByMethods(field) || (IsCollection(field) && Stores.FillsOf(field).Any()));

    private static bool IsCollection(FieldDefinition field) =>
        !Names.IsGenerated(field) && field.FieldType.Unmodified().Namespace.StartsWith("System.Collections", StringComparison.Ordinal);

    private bool IsSetByMethods(FieldDefinition field) =>
        !Names.IsGenerated(field)
        && mutations.UsesOf(field).Any(u => u.At.OpCode.Code is not (Code.Ldfld or Code.Ldsfld) && !IsOwnInitializer(u.Method, field));

    private static bool IsOwnInitializer(MethodDefinition method, FieldDefinition field) =>
        method.IsConstructor && method.IsStatic == field.IsStatic && method.DeclaringType == field.DeclaringType;

    /// <summary>What a constructor sets on its own object is the initializer, which is worked out elsewhere.</summary>
    private bool IsEarlierCall(Store store, FieldDefinition field)
    {
        var method = store.Spot.Method;
        var isInitializer = field.IsStatic ? IsOwnInitializer(method, field) : method.IsConstructor && store.Holder.IsThis;
        var servesInitializer = field.IsStatic
            && Release.Reaching([method]).Where(Release.IsCalledFromOutside).All(m => IsOwnInitializer(m, field));
        return !isInitializer && !servesInitializer && Release.MayHaveRun(method);
    }

    /// <summary>A constructor reaches it on its own object. Had that not given the initializer, the update would be refused.</summary>
    private bool IsPartOfInitializer(Store store)
    {
        var seen = new HashSet<MethodDefinition> { store.Spot.Method };
        var pending = new Stack<MethodDefinition>(seen);
        while (store.Holder.IsThis && pending.TryPop(out var next))
        {
            var sites = Release.SitesOf(next);
            if (sites.Count == 0 || sites.Any(s => !s.Instruction.IsCall() || store.Holder.InCaller(next, s)?.IsThis != true))
            {
                return false;
            }

            foreach (var caller in sites.Select(s => s.Method).Where(m => !m.IsConstructor && seen.Add(m)))
            {
                pending.Push(caller);
            }
        }

        return store.Holder.IsThis;
    }

    private UnsetField Find(FieldDefinition field, bool holdsDefault)
    {
        var result = IsSetByMethods(field) ? JudgeAssignments(field, holdsDefault) : UnsetField.Harmless;
        return result == UnsetField.Harmless && !holdsDefault ? JudgeContents(field) : result;
    }

    private UnsetField JudgeAssignments(FieldDefinition field, bool holdsDefault)
    {
        var earlier = Stores.Of(field).FindAll(s => IsEarlierCall(s, field) && !(holdsDefault && s.IsOfDefault));
        var writes = earlier.FindAll(s => !Stores.Accumulates(s, field) && (holdsDefault || !IsPartOfInitializer(s)));
        if (writes.Count == 0)
        {
            return UnsetField.Harmless;
        }

        // Nothing of the old release knew an added class, so only its setting up can lie behind the process.
        var setUps = writes.FindAll(new OneTimeWrites(field.DeclaringType, Release, Stores).Includes);
        if (setUps.Count == 0 && matching.OldOf(field.DeclaringType) == null && field.IsStatic)
        {
            return UnsetField.Harmless;
        }

        if (holdsDefault && setUps.Count > 0)
        {
            plan.UnsetFields.Add(field);
        }

        var readers = new Readers(field, holdsDefault, Release, Stores, mutations);
        if (readers.FindWorst() is not { } harm)
        {
            return UnsetField.Harmless;
        }

        var needsWitness = harm.Kind != HarmKind.Fails || readers.IsTested || field.FieldType.Unmodified().IsValueType;
        var isOnlyWrite = Stores.Of(field).Count(s => !IsOwnInitializer(s.Spot.Method, field)) == 1;
        if (isOnlyWrite && CanDerive(field) && Constants.Derive(field, writes[0], needsWitness) is { } derivation)
        {
            plan.UnsetFields.Remove(field);
            return new UnsetField(derivation, null);
        }

        var needed = setUps.Find(s => !IsOptional(s, field));
        bool IsScratch(Store store) => Release.Reaching([harm.Spot.Method]).Contains(store.Spot.Method);
        var write = needed
            ?? setUps.FirstOrDefault()
            ?? (harm.Kind == HarmKind.Fails ? writes[0] : writes.Find(s => GoesWithOldState(s) && !IsScratch(s)));
        if (write == null)
        {
            return UnsetField.Harmless;
        }

        var held = !holdsDefault ? "its initializer's value" : field.FieldType.Unmodified().IsValueType ? "its default value" : "null";
        var text = $"{Names.Of(write.Spot.Method)} sets it, and may have run before {(inherited.Contains(field) ? "the update that added it" : "the update")}. "
            + $"{Names.Of(harm.Spot.Method)} would then {(harm.Kind == HarmKind.Fails ? "fail on" : "go on with")} {held}.";

        // Nothing but a failure stands in the way of going back.
        var isRefused = harm.Kind == HarmKind.Fails || (harm.Kind == HarmKind.Uses && needed != null && !options.IsRevert);
        return new UnsetField(null, holdsDefault && isRefused ? Refusal(field, text) : Warning(field, text));
    }

    /// <summary>An initializer makes the collection, but what a past call would have put in is missing.</summary>
    private UnsetField JudgeContents(FieldDefinition field)
    {
        if (!IsCollection(field))
        {
            return UnsetField.Harmless;
        }

        var fills = Stores.FillsOf(field).Where(s => IsEarlierCall(s, field)).ToList();
        if (fills.Count == 0 || fills.Find(new OneTimeWrites(field.DeclaringType, Release, Stores).Includes) is not { } fill)
        {
            return UnsetField.Harmless;
        }

        var text = $"{Names.Of(fill.Spot.Method)} fills it, and may have run before the update. It starts with only its initializer's contents.";
        return new UnsetField(null, Warning(field, text));
    }

    /// <summary>Another class sets it as a property or in an object initializer, and is free to leave it out.</summary>
    private static bool IsOptional(Store store, FieldDefinition field) =>
        store.Spot.Instruction.IsCall()
            ? Names.Outermost(store.Spot.Method.DeclaringType) != Names.Outermost(field.DeclaringType)
            : store.Holder.IsNew && !field.IsPrivate;

    /// <summary>A field that the process has is set along with it, and so records a call that this one has missed.</summary>
    private bool GoesWithOldState(Store store) =>
        store.Spot.Method.Body.Instructions
            .Select(Stores.FieldAt)
            .OfType<FieldDefinition>()
            .Where(other => !Release.IsAdded(other) && !Names.IsGenerated(other))
            .Distinct()
            .Any(other => Stores.Of(other).Any(s =>
                s.Spot.Method == store.Spot.Method
                && s.Holder == store.Holder
                && !s.IsOfDefault
                && !Stores.Accumulates(s, other)
                && Stores.GoesWith(s.Spot, at => at == store.Spot.At)));

    /// <summary>During a canary old code may still run the call. A static is not worth starting an unused class for.</summary>
    private bool CanDerive(FieldDefinition field)
    {
        if (options.IsCanary || inherited.Contains(field) || field.Has("ThreadStaticAttribute"))
        {
            return false;
        }

        if (!field.IsStatic)
        {
            return true;
        }

        var old = matching.OldOf(field.DeclaringType);
        if (old?.StaticConstructor() is not { } initializer)
        {
            return old != null;
        }

        return shapes.Baseline.HomeOf(initializer) is { } home && shapes.Baseline.IsInitialized(home.DeclaringType);
    }

    private static Diagnostic Warning(FieldDefinition field, string text) =>
        Diagnostic.At(field.IsStatic ? Problem.StaticKeepsValue : Problem.ConstructorEdited, field, text);

    private Diagnostic Refusal(FieldDefinition field, string text)
    {
        // If the update goes in all the same, no object lacks the value, or the user knows.
        plan.UnsetFields.Remove(field);
        var refusal = Diagnostic.At(Problem.FieldNeverSet, field, text);
        return options.AcceptsUnsetFields
            ? refusal with { Problem = Problem.Accepted, Message = $"{refusal.Code} is accepted. {text}" }
            : refusal;
    }
}
