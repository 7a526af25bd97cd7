using Proteus.Tooling.Diff;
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
        ChooseRuntimeTypes(shapes, dispatch, lowering, transformers);

        // From here on the new release has the process's virtual methods, so a method is only ever added or edited.
        lowering.Apply();
        var plan = new UpdatePlan(shapes) { RewrittenAssemblies = lowering.Rewritten };
        var conversions = new ValueConversions(shapes, transformers, options);
        var sources = new FieldSources(plan, conversions, transformers, options);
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
        new Refusals(plan, transformers, options).Find();
        new Descriptions(plan, lowering.Invented).Write();
        return plan;
    }

    /// <summary>Each replacement can force others, so the rules run until none adds one.</summary>
    private static void ChooseRuntimeTypes(Shapes shapes, Dispatch dispatch, Lowering lowering, TransformerSet transformers)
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
            while (replacements.Spread()) { }

            new Closures(shapes).Prune();
            reflected = replacements.FindReflected();
        } while (dispatch.Analyze() || reflected || shapes.Replaced.Count != count);
    }
}
