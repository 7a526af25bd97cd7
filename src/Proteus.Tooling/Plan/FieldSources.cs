using Proteus.Tooling.Diff;
using Proteus.Tooling.Plan.Hosting;
using Proteus.Tooling.Plan.Unset;

namespace Proteus.Tooling.Plan;

/// <summary>Where an existing object's value for a field comes from.</summary>
/// <param name="From">The old field that holds it.</param>
/// <param name="Initializer">Otherwise the code that computes it. With neither, it is the default or a transformer's.</param>
/// <param name="Obstacle">Why only a transformer could supply it.</param>
internal sealed record FieldSource(
    FieldDefinition Field,
    FieldDefinition? From,
    bool IsPartial,
    IReadOnlyList<InitializerStep> Initializer,
    string? Obstacle
);

/// <summary>Derives the value of an instance field for the objects of an old class, where there is one right answer.</summary>
internal sealed class FieldSources(
    UpdatePlan plan,
    Activation activation,
    ValueConversions conversions,
    TransformerSet transformers,
    PlanOptions options
)
{
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly FieldInitializers initializers = new(plan.Shapes, activation);
    private readonly HashSet<(FieldDefinition, string)> noted = [];
    private readonly Dictionary<MethodDefinition, InitializerStep> derivations = [];

    public UnsetFields Unset { get; } = new(plan, transformers, options);

    /// <param name="oldClass">The class whose objects need the value. Its chain may hold a field that has moved.</param>
    /// <param name="isSilent">The class has no objects of its own, so its answer is not listed.</param>
    public FieldSource For(FieldDefinition field, TypeDefinition oldClass, bool isSilent = false)
    {
        var chain = matching.OldHierarchy.Chain(oldClass).Select(a => a.Type).Where(t => World.Of(t) != null).ToList();
        var from =
            matching.OldOf(field) is { } paired && chain.Contains(paired.DeclaringType)
                ? paired
                : chain
                    .SelectMany(t => t.InstanceFields())
                    .FirstOrDefault(f => Names.SourceName(f.Name) == Names.SourceName(field.Name) && !StaysWith(f, oldClass));
        var conversion =
            from == null
                ? ValueConversion.None
                : conversions.Between(from.FieldType.In(View(oldClass, from)), field.FieldType.In(NewView(oldClass, field)));
        var isTransformed = chain.Select(transformers.For).Any(t => t != null && (t.Writes.Contains(field) || t.Old == oldClass));
        if (from != null && conversion != ValueConversion.None)
        {
            plan.CarriedFields.Add(from);
            Note(field, from, conversion);
            return new FieldSource(field, from, conversion == ValueConversion.Partial, [], null);
        }

        var initializer = initializers.For(field, matching.NewOf(oldClass) ?? field.DeclaringType);
        var isCache = from != null && ValueConversions.HoldsNoData(from.FieldType, field.FieldType);
        var obstacle =
            from != null && !isCache && !options.Discard
                ? $"its type changes from {Names.Of(from.FieldType)} to {Names.Of(field.FieldType)}"
                : initializer.Obstacle ?? (options.IsRevert ? null : Doubt(field));

        // A transformer answers for the fields that it sets, and may leave one alone on purpose only where a default exists.
        var isSet = chain.Select(transformers.For).Any(t => t?.Writes.Contains(field) == true);
        obstacle = isSet || (isTransformed && from == null && initializer.Obstacle == null) ? null : obstacle;
        var steps = obstacle == null && initializer.Obstacle == null ? initializer.Steps : [];
        var unset = obstacle == null && from == null && !isSet ? JudgeUnset(field, oldClass, steps) : UnsetField.Harmless;
        if (unset.Derivation is { } derivation)
        {
            // Classes whose steps are the same objects share their code.
            derivations.TryAdd(derivation, new InitializerStep(derivation, int.MaxValue));
            steps = [.. steps, derivations[derivation]];
        }

        Note(
            isSilent ? null : field,
            from == null ? "field added" : "field retyped",
            isSet ? "a transformer gives live objects its value"
                : obstacle != null || unset.Diagnostic?.IsError == true ? "live objects need a transformer"
                : unset.Derivation != null ? "live objects get the constant that an earlier call would have stored"
                : initializer
                    .Steps.SelectMany(s => s.Code.Instructions())
                    .Any(i => i.Operand is MethodReference m && RuntimeCalls.IsResolve(m))
                    ? "live objects get it from the container"
                : initializer.Steps.Count > 0 ? "live objects get its initializer"
                : "live objects get its default value"
        );
        return new FieldSource(field, null, false, steps, obstacle);
    }

    private UnsetField JudgeUnset(FieldDefinition field, TypeDefinition oldClass, IReadOnlyList<InitializerStep> steps)
    {
        if (Unset.IsTransformed(field))
        {
            return UnsetField.Harmless;
        }

        var unset = Unset.Judge(field, holdsDefault: steps.All(s => UnsetFields.SetsOnlyDefault(s.Code, field)));
        if (unset.Diagnostic is { IsError: true } refusal && !oldClass.IsAbstract)
        {
            var isOwnerKnown = matching.OldOf(field.DeclaringType) != null;
            plan.NeedsValue(isOwnerKnown ? field.DeclaringType : matching.NewOf(oldClass)!, field);
            if (!oldClass.IsValueType)
            {
                plan.LiveRefusals.Add(new LiveRefusal(oldClass, refusal));
            }
            else if (MayBeStored(oldClass) && !plan.Diagnostics.Contains(refusal))
            {
                plan.Diagnostics.Add(refusal);
            }
        }

        return unset;
    }

    /// <summary>A struct has no objects to count, so it is taken to be alive if any field could hold one.</summary>
    private bool MayBeStored(TypeDefinition old) =>
        plan.Shapes.OldTypes
            .SelectMany(t => t.Fields)
            .Any(f => !f.IsLiteral && !Names.IsGenerated(f) && f.FieldType.Any(t => matching.Old.Find(t) == old));

    /// <summary>The instantiation of an old field's type, as an old class sees it.</summary>
    public TypeReference View(TypeDefinition oldClass, FieldDefinition field) =>
        matching.OldHierarchy.Chain(oldClass).First(a => a.Type == field.DeclaringType).Instance;

    private TypeReference NewView(TypeDefinition oldClass, FieldDefinition field) =>
        (matching.NewOf(oldClass) is { } now ? matching.NewHierarchy.Chain(now).Find(a => a.Type == field.DeclaringType).Instance : null)
        ?? field.DeclaringType;

    /// <summary>Whether the old field has a successor of its own in the class's new chain.</summary>
    private bool StaysWith(FieldDefinition old, TypeDefinition oldClass) =>
        matching.NewOf(old) is { } successor
        && matching.NewOf(oldClass) is { } now
        && matching.NewHierarchy.Is(now, successor.DeclaringType);

    /// <summary>A method that wrote a removed field and now writes this one, of the same type, may mean a rename or may not.</summary>
    private string? Doubt(FieldDefinition field)
    {
        static bool Writes(MethodDefinition method, FieldDefinition target) =>
            method.Instructions().Any(i => FieldInitializers.Sets(i, target));

        var owner = matching.OldOf(field.DeclaringType);
        var lookalikes = Names.IsGenerated(field)
            ? []
            : owner
                ?.InstanceFields()
                .Where(f =>
                    matching.NewOf(f) == null
                    && matching.Same(f.FieldType, field.FieldType)
                    && !MemberMatcher.MovesInHierarchy(matching, f, field)
                )
                .ToList()
                ?? [];
        var writers =
            lookalikes.Count == 0
                ? []
                : field
                    .Module.GetTypes()
                    .SelectMany(t => t.Methods)
                    .Where(m => !m.IsConstructor && Writes(m, field))
                    .Select(m => matching.OldOf(m) ?? matching.Predecessors.GetValueOrDefault(m))
                    .OfType<MethodDefinition>()
                    .ToList();
        return lookalikes.Find(f => writers.Any(m => Writes(m, f))) is { } other
            ? $"it may or may not continue the removed field {Names.SourceName(other.Name)}"
            : null;
    }

    private void Note(FieldDefinition field, FieldDefinition from, ValueConversion conversion)
    {
        if (!matching.Same(from.FieldType, field.FieldType) && !from.FieldType.ContainsGenericParameter)
        {
            Note(field, "field retyped", $"its value converts from {Names.Of(from.FieldType)}");
        }
        else if (from.DeclaringType != matching.OldOf(field.DeclaringType))
        {
            Note(field, "field moved", $"keeps the value of {Names.Of(from)}");
        }
        else if (conversion != ValueConversion.Identity)
        {
            Note(field, "field converted", "its value follows the type that it holds");
        }
    }

    private void Note(FieldDefinition? field, string kind, string effect)
    {
        if (field != null && !Names.IsGenerated(field) && noted.Add((field, kind + effect)))
        {
            plan.Note(kind, field, effect);
        }
    }
}
