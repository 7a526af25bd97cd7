namespace Proteus.Tooling.Diff;

/// <summary>
/// Holds each rename against all of its uses. The search for renames proposes one on a single piece of evidence,
/// and has to assume others that it has not found yet.
/// </summary>
internal sealed class RenameReview(Matching matching, IReadOnlyList<string> assemblies)
{
    private readonly Spelling spelling = new(matching);
    private readonly Lazy<Usage> oldUsage = new(() => new Usage(matching.Old, assemblies));
    private readonly Lazy<Usage> newUsage = new(() => new Usage(matching.New, assemblies));

    /// <summary>Notes the guesses in the matching.</summary>
    /// <param name="hinted">The types that the user vouches for.</param>
    /// <returns>The pairs that must be undone.</returns>
    public Dictionary<Guess, Evidence> Reject(IReadOnlySet<TypeDefinition> hinted)
    {
        var rejected = new Dictionary<Guess, Evidence>();
        var members = matching.New.TypesIn(assemblies).SelectMany(t => t.Fields.Concat<IMemberDefinition>(t.Methods).Append(t));
        foreach (var now in members.Where(m => !Names.IsNumbered(m.Name) && !matching.Serials.Contains(m)))
        {
            if (matching.OldOf(now) is not { } old || (now is TypeDefinition type && hinted.Contains(type)))
            {
                continue;
            }

            var evidence = Weigh(old, now);
            if (evidence == Evidence.Likely)
            {
                matching.Guesses.Add(new Guess(old, now));
            }
            else if (evidence != Evidence.Proven)
            {
                rejected[new Guess(old, now)] = evidence;
            }
        }

        return rejected;
    }

    /// <summary>Finds the enum members that go on under another name, at the same number.</summary>
    public void MatchEnumMembers()
    {
        EnumEvidence? uses = null;
        foreach (var type in matching.New.TypesIn(assemblies).Where(t => t.IsEnum))
        {
            if (matching.OldOf(type) is not { IsEnum: true } old)
            {
                continue;
            }

            var added = type.Fields.Where(f => f.IsLiteral && matching.OldOf(f) == null).ToLookup(EnumMembers.ValueOf);
            foreach (var aliases in old.Fields.Where(f => f.IsLiteral).GroupBy(EnumMembers.ValueOf))
            {
                if (aliases.Any(f => matching.NewOf(f) != null) || added[aliases.Key].FirstOrDefault() is not { } successor)
                {
                    continue;
                }

                uses ??= new EnumEvidence(matching, oldUsage.Value, newUsage.Value);
                var evidence = uses.For(aliases.First(), successor);
                if (evidence != Evidence.Against)
                {
                    matching.RenamedEnumMembers[aliases.First()] = successor;
                }

                if (evidence == Evidence.Likely)
                {
                    matching.Guesses.Add(new Guess(aliases.First(), successor));
                }
            }
        }
    }

    /// <summary>Finds a field that gives way to its like in another unit, where no code proposed a rename.</summary>
    public void FindChangedUnits()
    {
        foreach (var type in matching.New.TypesIn(assemblies).Where(t => !Names.IsGenerated(t)))
        {
            var removed = (matching.OldOf(type)?.Fields ?? [])
                .Where(f => !f.IsLiteral && matching.NewOf(f) == null)
                .ToLookup(f => NameWords.Quantity(f.Name));
            foreach (var field in type.Fields.Where(f => removed.Count > 0 && !f.IsLiteral && matching.OldOf(f) == null))
            {
                var olds = removed[NameWords.Quantity(field.Name)]
                    .Where(f => f.IsStatic == field.IsStatic && NameWords.DifferInUnit(f.Name, field.Name));
                matching.Doubts.UnionWith(olds.Select(old => new Guess(old, field)));
            }
        }
    }

    private Evidence Weigh(IMemberDefinition old, IMemberDefinition now)
    {
        var keepsName = Names.Stem(old.Name) == Names.Stem(now.Name);
        switch (old, now)
        {
            case (TypeDefinition a, TypeDefinition b) when !keepsName:
                return new TypeEvidence(matching, oldUsage.Value, newUsage.Value).For(a, b);
            case (MethodDefinition a, MethodDefinition b) when !keepsName && !b.IsVirtual && !b.HasOverrides:
                return Weigh(a, b);
            case (FieldDefinition a, FieldDefinition b)
                when MemberMatcher.Key(a) != MemberMatcher.Key(b) || a.DeclaringType != matching.OldOf(b.DeclaringType):
                return new FieldEvidence(matching, oldUsage.Value, newUsage.Value).For(a, b);
            default:
                return Evidence.Proven;
        }
    }

    /// <summary>Any two async methods have the same few instructions, so the code behind them must agree as well.</summary>
    private Evidence Weigh(MethodDefinition old, MethodDefinition now)
    {
        var before = new Outline(spelling, old);
        var after = new Outline(spelling, now);
        if (before.Text == after.Text)
        {
            return Evidence.Proven;
        }

        return before.Terms.Conflict(after.Terms) ? Evidence.Against : Evidence.Likely;
    }
}
