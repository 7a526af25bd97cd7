namespace Proteus.Tooling.Diff;

/// <summary>Which member of the old release each member of the new one continues.</summary>
/// <param name="rejected">Pairs that their uses spoke against.</param>
internal sealed class Matching(World old, World now, IReadOnlyDictionary<Guess, Evidence> rejected) : IOperandComparer
{
    private readonly Dictionary<IMemberDefinition, IMemberDefinition?> toOld = [];
    private readonly Dictionary<IMemberDefinition, IMemberDefinition?> toNew = [];

    // Members of an assembly with the same bytes pair by token, so it need not be read.
    private readonly HashSet<string> identical = [.. now.Images.Where(i => i.IsSameAs(old.Image(i.Name))).Select(i => i.Name)];

    public World Old => old;

    public World New => now;

    public Hierarchy OldHierarchy { get; } = new(old);

    public Hierarchy NewHierarchy { get; } = new(now);

    /// <summary>For a method whose signature changed, the method that it was.</summary>
    public Dictionary<MethodDefinition, MethodDefinition> Predecessors { get; } = [];

    /// <summary>Members of either release that a generator numbered. Their names mean nothing, and their pairs are final.</summary>
    public HashSet<IMemberDefinition> Serials { get; } = [];

    /// <summary>For a member of an old enum, the member that has its number and continues it under another name.</summary>
    public Dictionary<FieldDefinition, FieldDefinition> RenamedEnumMembers { get; } = [];

    /// <summary>The pairs that the user must be told of.</summary>
    public List<Guess> Guesses { get; } = [];

    /// <summary>Fields that were not paired, although the new one does the old one's job.</summary>
    public HashSet<Guess> Doubts { get; } = [.. rejected.Where(r => r.Value == Evidence.Doubtful).Select(r => r.Key)];

    public IEnumerable<string> ChangedAssemblies =>
        old.Images.Concat(now.Images).Select(i => i.Name).Distinct().Where(n => !identical.Contains(n));

    public T? OldOf<T>(T member)
        where T : class, IMemberDefinition => Lookup(member, toOld, old);

    public T? NewOf<T>(T member)
        where T : class, IMemberDefinition => Lookup(member, toNew, now);

    public bool IsInSerial(TypeDefinition? type) => type != null && (Serials.Contains(type) || IsInSerial(type.DeclaringType));

    public bool MayPair(IMemberDefinition before, IMemberDefinition after) =>
        NewOf(before) == null
        && OldOf(after) == null
        && !Serials.Contains(before)
        && !Serials.Contains(after)
        && !rejected.ContainsKey(new Guess(before, after));

    public bool Pair(IMemberDefinition before, IMemberDefinition after)
    {
        if (!MayPair(before, after))
        {
            return false;
        }

        (toOld[after], toNew[before]) = (before, after);
        return true;
    }

    /// <summary>Parts a member of the new release, and a type's members with it, from what it was paired with.</summary>
    public void Unpair(IMemberDefinition after)
    {
        if (OldOf(after) is { } before)
        {
            (toOld[after], toNew[before]) = (null, null);
            if (after is TypeDefinition type)
            {
                type.Fields.Concat<IMemberDefinition>(type.Methods).Concat(type.NestedTypes).ToList().ForEach(Unpair);
            }
            else if (after is MethodDefinition method)
            {
                Predecessors[method] = (MethodDefinition)before;
            }
        }
    }

    public bool Same(TypeReference before, TypeReference after) => CodeComparer.SameShape(before, after, SameNamed);

    public bool Same(MethodReference before, MethodReference after) =>
        CodeComparer.SameLists(
            (before as GenericInstanceMethod)?.GenericArguments ?? [],
            (after as GenericInstanceMethod)?.GenericArguments ?? [],
            Same
        )
        && (
            SameMember(before, after, old.Find(before), now.Find(after))
            ?? SameSignature(before.GetElementMethod(), after.GetElementMethod())
        );

    public bool Same(FieldReference before, FieldReference after) =>
        SameMember(before, after, old.Find(before), now.Find(after)) ?? Same(before.FieldType, after.FieldType);

    public bool SameSignature(MethodReference before, MethodReference after) =>
        before.GenericParameters.Count == after.GenericParameters.Count && CodeComparer.SameSignature(before, after, Same);

    public bool SameConstraints(IGenericParameterProvider before, IGenericParameterProvider after) =>
        before.GenericParameters.Count == after.GenericParameters.Count
        && before
            .GenericParameters.Zip(after.GenericParameters)
            .All(p =>
                p.First.Attributes == p.Second.Attributes
                && CodeComparer.SameLists(
                    [.. p.First.Constraints.Select(c => c.ConstraintType)],
                    [.. p.Second.Constraints.Select(c => c.ConstraintType)],
                    Same
                )
            );

    public bool SameBody(MethodDefinition before, MethodDefinition after) => new CodeComparer(before, after, this).SameBodies();

    /// <summary>Whether two definitions, of the program or the framework, are one.</summary>
    public bool Corresponds(IMemberDefinition? before, IMemberDefinition? after) =>
        before == after || (after != null && before != null && World.Of((MemberReference)after) != null && OldOf(after) == before);

    private bool SameNamed(TypeReference before, TypeReference after) =>
        (old.Find(before), now.Find(after)) switch
        {
            (null, null) => CodeComparer.SameName(before, after),
            var (a, b) => a != null && b != null && OldOf(b) == a,
        };

    /// <returns>Null for members of the framework that only their signatures could tell apart.</returns>
    private bool? SameMember(MemberReference before, MemberReference after, IMemberDefinition? a, IMemberDefinition? b) =>
        a != null || b != null
            ? b != null
                && a != null
                && OldOf(b) == a
                && CodeComparer.SameLists(before.DeclaringType.Arguments(), after.DeclaringType.Arguments(), Same)
        : before.Name == after.Name && Same(before.DeclaringType, after.DeclaringType) ? null
        : false;

    private T? Lookup<T>(T member, Dictionary<IMemberDefinition, IMemberDefinition?> pairs, World other)
        where T : class, IMemberDefinition =>
        pairs.TryGetValue(member, out var found) ? found as T
        : member.MetadataToken.RID != 0 && identical.Contains(member.AssemblyName()) ? other.Member(member.Id()) as T
        : null;
}
