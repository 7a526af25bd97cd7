using Proteus.Tooling.Diff;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Reflection sees a kept type as the release that loaded it declared it. Two releases that agree on a type
/// therefore do not show that reflection is right about it: an earlier update may have changed it.
/// </summary>
internal static class LoadedShape
{
    /// <summary>Whether reflection shows a serializer the fields, properties and attributes that the running release declares.</summary>
    public static bool ShowsDataOf(TypeDefinition old, Baseline baseline) =>
        baseline.HomeOf(old) is not { } home || home == old || DataOf(home).SequenceEqual(DataOf(old));

    /// <summary>The public constructors that reflection lists for a kept class, and that the new release lacks.</summary>
    public static IEnumerable<MethodDefinition> StaleConstructorsOf(TypeDefinition type, Shapes shapes)
    {
        var current = type.Constructors()
            .Where(c => c.IsPublic)
            .Select(shapes.Continued)
            .OfType<MethodDefinition>()
            .Select(shapes.Baseline.HomeOf);
        return HomeOf(type, shapes)?.Constructors().Where(c => c.IsPublic).Except(current.OfType<MethodDefinition>()) ?? [];
    }

    /// <summary>The runtime type that a type of the new release goes on as; null if it gets one of its own.</summary>
    public static TypeDefinition? HomeOf(TypeDefinition type, Shapes shapes) =>
        shapes.IsKept(type) && shapes.Matching.OldOf(type) is { } old ? shapes.Baseline.HomeOf(old) : null;

    private static IEnumerable<string> DataOf(TypeDefinition type)
    {
        foreach (var field in type.Fields.Where(f => f.IsPublic && !f.IsStatic && !Names.IsGenerated(f)))
        {
            yield return field.Name;
        }

        foreach (var property in type.Properties.Where(p => p.HasThis && p.GetMethod?.IsPublic == true))
        {
            yield return $"{property.Name} {property.SetMethod?.IsPublic}";
        }

        foreach (var member in type.Fields.Concat<IMemberDefinition>(type.Properties).Append(type))
        {
            foreach (var attribute in Attributes.Of(member).Where(Attributes.IsForSerializer))
            {
                yield return $"{(member == type ? "" : member.Name)} {attribute}";
            }
        }
    }
}
