using Proteus.Tooling.Diff;
using Proteus.Tooling.Plan.Hosting;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Plan;

/// <summary>Turns the differences between two releases into a plan. It rewrites the new release's modules in memory.</summary>
internal static class Planner
{
    public static UpdatePlan Plan(Baseline baseline, World now, TransformerSet transformers, PlanOptions options)
    {
        var matching = Matcher.Match(baseline.Old, now, transformers.ForTypes.Select(t => (t.Old, now.Find(t.New)!)));
        var shapes = new Shapes(matching, baseline);
        var dispatch = new Dispatch(shapes);
        var lowering = new Lowering(shapes, dispatch);
        ChooseRuntimeTypes(shapes, dispatch, lowering, transformers, options);

        // From here on the new release has the process's virtual methods, so a method is only ever added or edited.
        lowering.Apply();
        var plan = new UpdatePlan(shapes)
        {
            RewrittenAssemblies = lowering.Rewritten,
            VerifiesState = options.VerifyState,
            IsConfined = options is { IsPrepared: true, VerifyState: false } && IsConfined(shapes, transformers),
        };
        var conversions = new ValueConversions(shapes, transformers, options);
        var activation = new Activation(shapes);
        var sources = new FieldSources(plan, activation, conversions, transformers, options);
        var extensions = new Extensions(plan, sources, conversions, transformers, options);
        var bodies = new Bodies(plan, conversions);

        // Edits come before statics, since a constant follows the methods that compute it.
        bodies.FindEdited();
        extensions.ChooseMovedFields();
        new StaticFields(plan, conversions, transformers, options).Plan();
        new GenericStatics(plan, conversions).Plan();
        extensions.Plan();
        new Converters(plan, sources, conversions, transformers).Plan();

        // Only now is it known which fields moved, and so which unedited methods must be linked again.
        bodies.Plan();
        bodies.GuardState(transformers);
        new Handovers(plan, conversions).Plan();
        new HostPlanner(plan, activation, conversions).Plan();
        new Refusals(plan, transformers, options).Find();
        new Guesses(plan, transformers, options).Report();
        new Descriptions(plan, transformers, lowering.Invented).Write();
        return plan;
    }

    /// <summary>A removed enum member has to be looked for, since a stored one refuses the update.</summary>
    private static bool IsConfined(Shapes shapes, TransformerSet transformers)
    {
        var retired = shapes
            .OldTypes.Select(t => (Old: t, New: shapes.Matching.NewOf(t)))
            .Where(t =>
                t.New == null ? !Names.IsGenerated(t.Old) || t.Old.Name.Contains('@', StringComparison.Ordinal) : !shapes.IsKept(t.New)
            )
            .ToList();

        // An object that converts only at its first use would never be finalized if that did not come.
        if (shapes.ReplacesFinalizable)
        {
            return false;
        }

        return !retired.Any(t =>
                t is { Old.IsEnum: true, New.IsEnum: true }
                && transformers.For(t.Old) == null
                && new EnumMapping(t.Old, t.New, shapes.Matching).Removed.Count > 0
            )
            && new Confinement(
                shapes.Baseline.Loaded,
                retired.Select(t => shapes.Baseline.HomeOf(t.Old)).OfType<TypeDefinition>().ToHashSet()
            ).FindEscape() == null;
    }

    /// <summary>Each replacement can force others, so the rules run until none adds one.</summary>
    private static void ChooseRuntimeTypes(Shapes shapes, Dispatch dispatch, Lowering lowering, TransformerSet transformers, PlanOptions options)
    {
        var replacements = new Replacements(shapes);
        replacements.FindDirect();
        foreach (var transformer in transformers.ForTypes.Where(t => t.Old.IsValueType))
        {
            shapes.Replace(shapes.Matching.New.Find(transformer.New)!, "it has a transformer");
        }

        lowering.RestoreRemovedOverrides();
        int count;
        bool reflected;
        do
        {
            count = shapes.Replaced.Count;
            new Serialization(shapes).ReplaceChangedTypes();
            HostPlanner.ReplaceChangedControllers(shapes);
            while (replacements.Spread()) { }

            new Closures(shapes, options.IsCanary).Prune();
            reflected = replacements.FindReflected();
        } while (dispatch.Analyze() || reflected || shapes.Replaced.Count != count);
    }
}
