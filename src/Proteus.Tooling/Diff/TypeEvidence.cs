namespace Proteus.Tooling.Diff;

/// <summary>Weighs a type's supposed rename. Two types can have the same members and still be a deposit and a withdrawal.</summary>
internal sealed class TypeEvidence(Matching matching, Usage oldUsage, Usage newUsage)
{
    private readonly Spelling spelling = new(matching);

    public Evidence For(TypeDefinition old, TypeDefinition now)
    {
        var before = UsersOf(old, oldUsage, matching.Old);
        var after = UsersOf(now, newUsage, matching.New);
        var shared = after.Select(u => (Old: OldOf(u), New: u)).Where(u => before.Contains(u.Old!)).ToList();
        var isDeclaredAlike = shared.Exists(u => IsDeclaredAlike(u.Old!, u.New, now));
        var isUsedAlike = shared.Exists(u => IsUnchanged(u.Old!, u.New));
        var keepsItsCode = now.Methods.All(m => m.IsConstructor || matching.OldOf(m) is not { } was || SameCode(was, m, old, now));
        if (!isDeclaredAlike && shared.Exists(u => IsMadeInOtherCases(u.Old!, u.New, old, now)))
        {
            return Evidence.Against;
        }

        // Users that were themselves removed or added say nothing either way.
        var isDropped = before.Any(u => matching.NewOf(u) is { } same && !after.Contains(same));
        if (shared.Count == 0)
        {
            return isDropped || !keepsItsCode ? Evidence.Against : Evidence.Likely;
        }

        if (isDeclaredAlike || (isUsedAlike && keepsItsCode))
        {
            return isDropped && !keepsItsCode ? Evidence.Likely : Evidence.Proven;
        }

        return Evidence.Likely;
    }

    private static bool IsInside(TypeDefinition? member, TypeDefinition type) =>
        member != null && (member == type || IsInside(member.DeclaringType, type));

    private static HashSet<IMemberDefinition> UsersOf(TypeDefinition type, Usage usage, World world) =>
        [
            .. usage
                .Types.Where(t => !IsInside(t, type))
                .SelectMany(t => t.Fields.Concat<IMemberDefinition>(t.Methods).Append(t))
                .Where(m => TypeMatcher.TypesUsedBy(m, world).Contains(type)),
        ];

    private IMemberDefinition? OldOf(IMemberDefinition member) =>
        matching.OldOf(member) ?? (member is MethodDefinition method ? matching.Predecessors.GetValueOrDefault(method) : null);

    /// <summary>The same field holds it, the same method takes it, or the same class derives from it.</summary>
    private bool IsDeclaredAlike(IMemberDefinition old, IMemberDefinition now, TypeDefinition type) =>
        !Names.IsGenerated(now)
        && (old, now) switch
        {
            (FieldDefinition a, FieldDefinition b) => matching.Same(a.FieldType, b.FieldType),
            (MethodDefinition a, MethodDefinition b) => matching.SameSignature(a, b)
                && b.SignatureTypes().Any(t => t.Any(part => matching.New.Find(part) == type)),
            _ => true,
        };

    private bool IsUnchanged(IMemberDefinition old, IMemberDefinition now) =>
        old is MethodDefinition a && now is MethodDefinition b && matching.SameBody(a, b);

    /// <summary>A record's methods spell its name.</summary>
    private bool SameCode(MethodDefinition a, MethodDefinition b, TypeDefinition old, TypeDefinition now) =>
        new Outline(spelling, a).Text == new Outline(spelling, b).Text.Replace(now.Name, old.Name, StringComparison.Ordinal)
        || matching.SameBody(a, b);

    private bool IsMadeInOtherCases(IMemberDefinition oldUser, IMemberDefinition newUser, TypeDefinition old, TypeDefinition now)
    {
        if (oldUser is not MethodDefinition { HasBody: true } a || newUser is not MethodDefinition { HasBody: true } b)
        {
            return false;
        }

        var before = Creations(a, old);
        var after = Creations(b, now);
        return before.Count > 0 && after.Count > 0 && before.TrueForAll(x => after.TrueForAll(x.Contradicts));
    }

    private List<Place> Creations(MethodDefinition method, TypeDefinition type)
    {
        var conditions = new Conditions(method, spelling);
        var places = new List<Place>();
        foreach (var (at, instruction) in method.Instructions().Index())
        {
            if (instruction.Kind() == Code.Newobj && World.Of(method)!.Find((MethodReference)instruction.Operand)?.DeclaringType == type)
            {
                var place = conditions.Of(at);

                // A case may spell the name of the type, and then it is renamed with it.
                place.Labels.RemoveWhere(label => label == type.Name);
                places.Add(place);
            }
        }

        return places;
    }
}
