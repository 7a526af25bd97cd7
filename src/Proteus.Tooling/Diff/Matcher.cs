namespace Proteus.Tooling.Diff;

/// <summary>Pairs two releases member by member: by name first, then by structure.</summary>
internal static class Matcher
{
    /// <param name="hints">Types that a transformer says are one.</param>
    public static Matching Match(World old, World now, IEnumerable<(TypeDefinition Old, TypeDefinition New)> hints)
    {
        var matching = new Matching(old, now);
        var changed = matching.ChangedAssemblies.ToList();
        var types = new TypeMatcher(matching, changed);
        types.Match(hints);

        // Each pass can pair something whose signature or body the others need.
        var generated = new GeneratedMatcher(matching);
        var renames = new Renames(matching, changed);
        do
        {
            foreach (
                var type in now.TypesIn(changed)
                    .Where(t => !Names.IsNumbered(t.Name) || Names.Stem(t.Name).Contains("Anonymous", StringComparison.Ordinal))
            )
            {
                MemberMatcher.Match(matching, type);
            }

            generated.Match(now.TypesIn(changed).SelectMany(t => t.Methods).Where(m => !Names.IsGenerated(m)));
        } while (renames.Derive() || types.MatchRenamed() || types.MatchRenamedAndEdited());

        MemberMatcher.MatchMovedFields(matching, changed);
        renames.DeriveFromUsers();
        return matching;
    }
}
