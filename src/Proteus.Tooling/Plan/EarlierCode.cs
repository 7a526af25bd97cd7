namespace Proteus.Tooling.Plan;

/// <summary>
/// Live state was written by every release that the process has run, and the running one may have dropped the code
/// that shows how. This reads that from the loaded code, and answers in terms of the running release.
/// </summary>
internal sealed class EarlierCode(Shapes shapes)
{
    private readonly World loaded = shapes.Baseline.Loaded;

    private Dictionary<IMemberDefinition, IMemberDefinition>? byHome;
    private ILookup<string, TypeDefinition>? byName;

    private List<string> Modules =>
        loaded == shapes.Baseline.Old
            ? []
            : [.. shapes.Affected.Union(shapes.Baseline.Ledger.Assemblies.Select(a => a.Name)).SelectMany(shapes.Baseline.ModulesOf)];

    /// <summary>Bytes that an earlier release wrote matter only if the new one reads such bytes.</summary>
    public IEnumerable<(TypeDefinition Type, IMemberDefinition By)> ExposedLayouts(Func<TypeDefinition, bool> matters)
    {
        var matching = shapes.Matching;

        // A transformer that casts a value's bytes converts that value, and leaves no others behind.
        var modules = Modules.Except(shapes.Baseline.ModulesOf(TransformerSet.AssemblyName));
        var earlier = new ExposedLayouts(loaded, t => OldOf(t) is { } old && matters(old)).In(loaded.TypesIn(modules)).ToList();
        if (earlier.Count == 0)
        {
            return [];
        }

        var now = new ExposedLayouts(matching.New, t => matching.OldOf(t) is { } old && matters(old)).In(shapes.Types);
        var stillExposed = now.Select(e => matching.OldOf(e.Type)).ToHashSet();
        return earlier.Select(e => (Type: OldOf(e.Type)!, e.By)).Where(e => stillExposed.Contains(e.Type));
    }

    public IEnumerable<StoredNumber> StoredNumbers(Func<TypeDefinition, bool> isRenumbered)
    {
        var flow = new NumberFlow(loaded, Modules, t => OldOf(t) is { } old && isRenumbered(old));
        foreach (var number in flow.Find())
        {
            if (OldOf(number.Field) is { } field)
            {
                yield return new StoredNumber(OldOf(number.Enum)!, field, number.Method);
            }
        }
    }

    /// <summary>A type that an update replaced is the home of nothing, and its successor has its name.</summary>
    private TypeDefinition? OldOf(TypeDefinition type)
    {
        byName ??= shapes.OldTypes.ToLookup(t => t.FullName);
        return Resident(type) ?? byName[type.FullName].FirstOrDefault();
    }

    private FieldDefinition? OldOf(FieldDefinition field) =>
        Resident(field) ?? OldOf(field.DeclaringType)?.Fields.FirstOrDefault(f => f.Name == field.Name);

    private T? Resident<T>(T home)
        where T : class, IMemberDefinition
    {
        if (byHome == null)
        {
            byHome = [];
            foreach (var member in shapes.OldTypes.SelectMany(t => t.Fields.Append<IMemberDefinition>(t)))
            {
                if (shapes.Baseline.HomeOf(member) is { } found)
                {
                    byHome.TryAdd(found, member);
                }
            }
        }

        return byHome.GetValueOrDefault(home) as T;
    }
}
