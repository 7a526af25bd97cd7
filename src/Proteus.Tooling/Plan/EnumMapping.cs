using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Takes an enum's values from one release to the next by name.</summary>
internal sealed class EnumMapping
{
    /// <param name="matching">Knows the renamed members. Without it, they count as removed.</param>
    public EnumMapping(TypeDefinition old, TypeDefinition now, Matching? matching = null)
    {
        var (before, after) = (MembersOf(old), MembersOf(now));
        var gone = before.Where(m => !after.Any(a => a.Name == m.Name)).ToList();
        foreach (var group in before.GroupBy(m => m.Value))
        {
            var same = after.Where(a => group.Any(m => m.Name == a.Name)).Select(a => a.Value).Distinct().ToList();
            var renamed = old
                .Fields.Where(f => f.Name == group.First().Name)
                .Select(f => matching?.RenamedEnumMembers.GetValueOrDefault(f))
                .OfType<FieldDefinition>()
                .ToList();
            Values[group.Key] = same switch
            {
                [var value] => value,
                [] when renamed.Count > 0 => group.Key,

                // Aliases that part, such as a marker for the last member: the first name is the value's own.
                [_, _, ..] => after.FirstOrDefault(a => a.Name == group.First().Name) is { Name: not null } first ? first.Value : null,
                _ => null,
            };
            Renames.AddRange(same is [] && renamed is [var name, ..] ? [(group.First().Name, name.Name)] : []);
        }

        Taken = [.. after.Select(a => a.Value)];
        Removed = [.. gone.Where(m => Values[m.Value] == null).Select(m => m.Name)];
    }

    /// <summary>The new value of each old one; null where its member is gone.</summary>
    public Dictionary<long, long?> Values { get; } = [];

    public HashSet<long> Taken { get; }

    public List<(string Old, string New)> Renames { get; } = [];

    public List<string> Removed { get; }

    public bool IsIdentity => Values.All(v => v.Key == v.Value);

    public static List<(string Name, long Value)> MembersOf(TypeDefinition type) => EnumMembers.Of(type);
}
