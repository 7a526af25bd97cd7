using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Finds the live state that depends on a renumbered enum's numbers: an integer that keeps one, or an array or
/// collection that one indexes, perhaps after some arithmetic, as in a bitmap. It would go on meaning what it meant.
/// </summary>
internal sealed class StoredNumbers(UpdatePlan plan)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly Dictionary<TypeDefinition, EnumMapping> renumbered = plan
        .Shapes.Replaced.Keys.Select(t => (Old: plan.Shapes.Matching.OldOf(t)!, New: t))
        .Where(t => t is { Old.IsEnum: true, New.IsEnum: true })
        .Select(t => (t.Old, Mapping: new EnumMapping(t.Old, t.New)))
        .Where(t => t.Mapping.Values.Any(v => v.Value != null && v.Key != v.Value))
        .ToDictionary();

    public IEnumerable<StoredNumber> Find()
    {
        if (renumbered.Count == 0)
        {
            return [];
        }

        var numbers = new NumberFlow(matching.Old, [.. shapes.Affected.Union(matching.ChangedAssemblies)], renumbered.ContainsKey);
        foreach (var method in shapes.OldTypes.SelectMany(t => t.Methods).Where(m => m.HasBody && plan.Edited.Contains(matching.NewOf(m)!)))
        {
            FindFolded(Flow.Of(method), numbers);
        }

        return numbers.Find().Concat(new EarlierCode(shapes).StoredNumbers(renumbered.ContainsKey));
    }

    /// <summary>The compiler leaves only the number of a named member, which shows by changing just as the enum does.</summary>
    private void FindFolded(Flow flow, NumberFlow numbers)
    {
        if (matching.NewOf(flow.Method) is not { HasBody: true, Body.Instructions: var successor } || successor.Count != flow.Code.Length)
        {
            return;
        }

        for (var at = 0; at < flow.Code.Length; at++)
        {
            if (flow.Code[at].Constant() is not { } number || successor[at].Constant() is not { } next || next == number)
            {
                continue;
            }

            if (renumbered.FirstOrDefault(t => t.Value.Values.GetValueOrDefault(number) == next).Key is { } type)
            {
                numbers.AddConstant(type, flow, at);
            }
        }
    }
}
