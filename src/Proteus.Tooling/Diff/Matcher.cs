namespace Proteus.Tooling.Diff;

/// <summary>Pairs two releases member by member: by name first, then by structure.</summary>
internal static class Matcher
{
    /// <param name="hints">Types that a transformer says are one.</param>
    public static Matching Match(World old, World now, IEnumerable<(TypeDefinition Old, TypeDefinition New)> hints)
    {
        var known = hints.ToList();
        var hinted = known.Select(h => h.New).ToHashSet();
        var rejected = new Dictionary<Guess, Evidence>();

        // Other pairs may rest on a rejected one, so the search starts again without it. Each turn rejects more.
        while (true)
        {
            var matching = new Matching(old, now, rejected);
            var changed = matching.ChangedAssemblies.ToList();
            Propose(matching, changed, known);
            var review = new RenameReview(matching, changed);
            var more = review.Reject(hinted);
            if (more.Count == 0)
            {
                review.MatchEnumMembers();
                review.FindChangedUnits();
                return matching;
            }

            foreach (var (pair, evidence) in more)
            {
                rejected.Add(pair, evidence);
            }
        }
    }

    private static void Propose(Matching matching, List<string> changed, List<(TypeDefinition Old, TypeDefinition New)> hints)
    {
        var types = new TypeMatcher(matching, changed);
        types.Match(hints);

        // Each pass can pair something whose signature or body the others need.
        var generated = new GeneratedMatcher(matching);
        var renames = new Renames(matching, changed);
        var serials = new SerialMatcher(matching);
        var seen = new HashSet<TypeDefinition>();
        var all = matching.New.TypesIn(changed).ToList();
        var named = all.FindAll(t =>
            !Names.IsNumbered(t.Name) || Names.Stem(t.Name).Contains("Anonymous", StringComparison.Ordinal)
        );
        var methods = all.SelectMany(t => t.Methods).Where(m => !Names.IsGenerated(m)).ToList();
        do
        {
            foreach (var type in named)
            {
                if (matching.OldOf(type) is { } old && seen.Add(type))
                {
                    serials.MatchMembers(old, type);
                }

                MemberMatcher.Match(matching, type);
            }

            generated.Match(methods);
        } while (renames.Derive() || types.MatchRenamed() || types.MatchRenamedAndEdited());

        MemberMatcher.MatchMovedFields(matching, changed);
        renames.DeriveFromUsers();

        // A lambda that goes into a renamed field is recognized only now.
        generated.Match([]);
    }
}
