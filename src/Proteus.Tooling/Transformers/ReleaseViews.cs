using Proteus.Tooling.Plan;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Transformers;

/// <summary>
/// The reference assemblies against which transformers compile. In both releases every member is public and
/// writable, and an automatic property is its field. The old release lies under <c>Old.</c> and has only
/// fields, since its methods are gone by the time a transformer runs. An old field's type is the new
/// release's, wherever that type did not change.
/// </summary>
internal sealed class ReleaseViews(UpdatePlan plan, Release release, IReadOnlySet<TypeDefinition> changed)
{
    public const string Prefix = "Old";

    private readonly Framework framework = plan.Shapes.Matching.Old.Framework;

    public Framework Framework => framework;

    public int Update => plan.Shapes.Baseline.NextUpdate;

    /// <summary>The old types whose values a transformer must see in their old form.</summary>
    public static IEnumerable<TypeDefinition> ChangedTypes(UpdatePlan plan) =>
        plan.Shapes.OldTypes.Where(t =>
            !Names.IsGenerated(t)
            && (
                plan.Shapes.Matching.NewOf(t) is not { } now
                || !plan.Shapes.IsKept(now)
                || t.InstanceFields()
                    .Any(f =>
                        plan.Shapes.Matching.NewOf(f) is not { } same
                        || same.Name != f.Name
                        || !plan.Shapes.Matching.Same(f.FieldType, same.FieldType)
                        || plan.Shapes.MentionsReplaced(same.FieldType)
                    )
            )
        );

    /// <summary>A field's name in a view.</summary>
    public static string NameOf(FieldDefinition field) => Names.SourceName(field.Name);

    public List<(string Name, byte[] Image)> Write()
    {
        var (matching, views) = (plan.Shapes.Matching, new List<(string, byte[])>());
        var opened = plan.Shapes.Affected.Union(matching.ChangedAssemblies).ToHashSet();
        views.AddRange(
            release.Assemblies.Values.Select(a =>
                (a.Name, opened.Contains(a.Name) ? WriteView(matching.New.Module(a.Name)!, opened) : a.Bytes)
            )
        );
        views.AddRange(
            matching
                .Old.Images.Where(a => opened.Contains(a.Name))
                .Select(a => ($"{Prefix}.{a.Name}", WriteView(matching.Old.Module(a.Name)!, opened)))
        );
        return views;
    }

    private byte[] WriteView(ModuleDefinition source, HashSet<string> opened) =>
        new ViewWriter(source, plan.Shapes.Matching, changed, opened).Write();
}
