namespace Proteus.Tooling.Diff;

/// <summary>Pairs the types that the programmer named, wherever they have moved.</summary>
internal sealed class TypeMatcher(Matching matching, IReadOnlyList<string> assemblies)
{
    private IEnumerable<TypeDefinition> Removed =>
        matching.Old.TypesIn(assemblies).Where(t => IsNamedByProgrammer(t) && matching.NewOf(t) == null);

    private IEnumerable<TypeDefinition> Added =>
        matching.New.TypesIn(assemblies).Where(t => IsNamedByProgrammer(t) && matching.OldOf(t) == null);

    public void Match(IEnumerable<(TypeDefinition Old, TypeDefinition New)> hints)
    {
        hints.ToList().ForEach(h => Pair(h.Old, h.New));
        foreach (var name in assemblies)
        {
            PairSiblings(matching.Old.Module(name)?.Types ?? [], matching.New.Module(name)?.Types ?? []);
        }

        // A private helper of one assembly is not another's namesake, so a move must keep something in common too.
        PairByKey(Removed, Added, t => t.FullName, Resemble);
        PairByKey(Removed, Added, t => t.Name, Resemble);
    }

    /// <summary>A removed and an added type with the same members are one type, renamed.</summary>
    public bool MatchRenamed() =>
        PairByKey(
            Removed,
            Added,
            t => $"{t.AssemblyName()} {t.GenericParameters.Count} {string.Join(' ', MemberNames(t).Order(StringComparer.Ordinal))}",
            (a, b) => MemberNames(a).Any() && Resemble(a, b) && SameCode(a, b)
        );

    /// <summary>
    /// A type that was edited as well as renamed needs more to show for it: unchanged members use the added
    /// type where they used the removed one, and the two have most of their members in common. Virtual methods
    /// alone do not count, since two handlers of one interface share those.
    /// </summary>
    public bool MatchRenamedAndEdited()
    {
        var (removed, added) = (Removed.ToHashSet(), Added.ToHashSet());
        var candidates = (removed.Count == 0 || added.Count == 0 ? [] : matching.New.TypesIn(assemblies))
            .SelectMany(t => t.Fields.Concat<IMemberDefinition>(t.Methods).Append(t))
            .Select(m => (Old: matching.OldOf(m), New: m))
            .Where(m => m.Old != null)
            .SelectMany(m =>
                TypesUsedBy(m.Old!, matching.Old)
                    .Where(removed.Contains)
                    .SelectMany(a => TypesUsedBy(m.New, matching.New).Where(added.Contains).Select(b => (Old: a, New: b)))
            )
            .Distinct()
            .Where(c => matching.MayPair(c.Old, c.New) && Resemble(c.Old, c.New) && ShareMost(c.Old, c.New))
            .ToList();
        var clear = candidates.FindAll(c => candidates.Count(other => other.Old == c.Old || other.New == c.New) == 1);
        clear.ForEach(c => Pair(c.Old, c.New));
        return clear.Count > 0;
    }

    public static IEnumerable<TypeDefinition> TypesUsedBy(IMemberDefinition member, World world)
    {
        var used = member switch
        {
            FieldDefinition field => [field.FieldType],
            MethodDefinition method => method.SignatureTypes().Concat(method.Instructions().SelectMany(i => i.Types())),
            TypeDefinition type => type.Interfaces.Select(i => i.InterfaceType).Append(type.BaseType).Where(t => t != null),
            _ => [],
        };
        return used.SelectMany(t => t.Parts()).Select(world.Find).OfType<TypeDefinition>().Distinct();
    }

    private bool IsNamedByProgrammer(TypeDefinition type) => !Names.IsGenerated(type) && !IsInUnpairedSerial(type);

    private bool IsInUnpairedSerial(TypeDefinition? type) =>
        type != null
        && (
            (matching.Serials.Contains(type) && matching.OldOf(type) == null && matching.NewOf(type) == null)
            || IsInUnpairedSerial(type.DeclaringType)
        );

    private static bool ShareMost(TypeDefinition a, TypeDefinition b)
    {
        var (before, after) = (MemberNames(a).ToHashSet(), MemberNames(b).ToHashSet());
        return a.GenericParameters.Count == b.GenericParameters.Count
            && (
                a.Fields.Any(f => !f.IsSpecialName && after.Contains(f.Name))
                || a.Methods.Count(m => !m.IsVirtual && after.Contains(m.Name)) > 1
            )
            && 2 * before.Intersect(after).Count() > Math.Max(before.Count, after.Count);
    }

    private static string? Key(TypeDefinition type) =>
        Names.Stem(type.Name).Contains("Anonymous", StringComparison.Ordinal) && Names.IsNumbered(type.Name)
            ? $"{Names.Stem(type.Name)} {string.Join(' ', type.Properties.Select(p => p.Name))} {type.Methods.FirstOrDefault(m => m.Name == "Invoke")?.FullName.Replace(type.Name, "", StringComparison.Ordinal)}"
        : Names.IsNumbered(type.Name) ? null
        : $"{type.Namespace}.{Names.Stem(type.Name)}";

    private static IEnumerable<string> MemberNames(TypeDefinition type) =>
        type
            .Fields.Where(f => !f.IsSpecialName)
            .Select(f => f.Name)
            .Concat(type.Methods.Where(m => !m.IsConstructor).Select(m => m.Name))
            .Where(n => !Names.IsNumbered(n));

    private static bool Resemble(TypeDefinition a, TypeDefinition b) =>
        a.IsValueType == b.IsValueType
        && a.IsInterface == b.IsInterface
        && a.IsEnum == b.IsEnum
        && (!MemberNames(a).Any() || MemberNames(a).Intersect(MemberNames(b)).Any());

    /// <summary>Two handlers of one interface have the same method names and are still two types. With no state to go by, the code must agree.</summary>
    private static bool SameCode(TypeDefinition a, TypeDefinition b)
    {
        static IEnumerable<string> Outline(TypeDefinition type) =>
            type
                .Methods.OrderBy(m => m.Name, StringComparer.Ordinal)
                .SelectMany(m => m.Instructions())
                .Select(i => $"{i.Kind()} {i.Constant()} {(i.Operand as string)?.Replace(type.Name, "", StringComparison.Ordinal)}");

        return a.Fields.Count > 0 || Outline(a).SequenceEqual(Outline(b));
    }

    private bool PairByKey(
        IEnumerable<TypeDefinition> before,
        IEnumerable<TypeDefinition> after,
        Func<TypeDefinition, string?> key,
        Func<TypeDefinition, TypeDefinition, bool>? accept = null
    )
    {
        var olds = before.ToLookup(key);
        var paired = false;
        foreach (var group in after.ToList().GroupBy(key).Where(g => g.Key != null))
        {
            if (group.ToList() is [var type] && olds[group.Key].ToList() is [var old] && accept?.Invoke(old, type) != false)
            {
                paired |= Pair(old, type);
            }
        }

        return paired;
    }

    private void PairSiblings(ICollection<TypeDefinition> before, ICollection<TypeDefinition> after)
    {
        new SerialMatcher(matching).MatchTypes(before, after);
        foreach (var type in after.Where(matching.Serials.Contains))
        {
            if (matching.OldOf(type) is { } old)
            {
                PairSiblings(old.NestedTypes, type.NestedTypes);
            }
        }

        PairByKey(before, after, Key);
    }

    private bool Pair(TypeDefinition before, TypeDefinition after)
    {
        var paired = matching.Pair(before, after);
        if (matching.OldOf(after) == before)
        {
            PairSiblings(before.NestedTypes, after.NestedTypes);
        }

        return paired;
    }
}
