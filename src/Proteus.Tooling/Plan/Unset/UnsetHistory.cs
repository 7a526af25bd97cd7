namespace Proteus.Tooling.Plan.Unset;

/// <summary>
/// The fields that an update left unset because its code did no harm with them. The ledger keeps their names, since
/// a later release may be the first to need their values.
/// </summary>
internal static class UnsetHistory
{
    /// <returns>Null if there are none, which keeps the ledger in its first format.</returns>
    public static string[]? Write(IReadOnlyCollection<FieldDefinition> fields) =>
        fields.Count == 0 ? null : [.. fields.Select(KeyOf).Order(StringComparer.Ordinal)];

    /// <returns>What the new release has made of them.</returns>
    public static HashSet<FieldDefinition> Read(Shapes shapes)
    {
        var keys = (shapes.Baseline.Ledger.UnsetFields ?? []).ToHashSet();
        return shapes.Matching.Old
            .TypesIn(keys.Select(key => key[..key.IndexOf('\n', StringComparison.Ordinal)]).Distinct())
            .SelectMany(t => t.Fields)
            .Where(f => keys.Contains(KeyOf(f)))
            .Select(f => shapes.Matching.NewOf(f))
            .OfType<FieldDefinition>()
            .ToHashSet();
    }

    private static string KeyOf(FieldDefinition field) => $"{field.AssemblyName()}\n{field.DeclaringType.FullName}\n{field.Name}";
}
