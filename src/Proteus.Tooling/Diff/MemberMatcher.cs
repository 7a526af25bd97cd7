namespace Proteus.Tooling.Diff;

/// <summary>Pairs the fields and methods that the programmer named.</summary>
internal static class MemberMatcher
{
    public static void Match(Matching matching, TypeDefinition type)
    {
        if (matching.OldOf(type) is not { } old)
        {
            return;
        }

        var fields = old.Fields.Where(f => !Names.IsNumbered(f.Name) && matching.NewOf(f) == null).ToLookup(f => f.Name);
        foreach (var field in type.Fields)
        {
            _ = fields[field.Name].FirstOrDefault(f => SameKind(f, field)) is { } before && matching.Pair(before, field);
        }

        var methods = old
            .Methods.Where(m => !Names.IsNumbered(m.Name) && !matching.Serials.Contains(m) && matching.NewOf(m) == null)
            .ToLookup(PlainName);
        var added = type.Methods.Where(m => matching.OldOf(m) == null).ToList();
        foreach (var method in added)
        {
            _ =
                methods[PlainName(method)].FirstOrDefault(m => matching.NewOf(m) == null && CanContinue(matching, m, method)) is { } before
                && matching.Pair(before, method);
        }

        foreach (var group in added.Where(m => matching.OldOf(m) == null).GroupBy(PlainName))
        {
            if (group.ToList() is [var method] && methods[group.Key].Where(m => matching.NewOf(m) == null).ToList() is [var before])
            {
                matching.Predecessors[method] = before;
            }
        }
    }

    /// <summary>Whether the old method's entry point can serve the new one's callers.</summary>
    public static bool CanContinue(Matching matching, MethodDefinition before, MethodDefinition after) =>
        matching.SameSignature(before, after)
        && matching.SameConstraints(before, after)
        && before.IsSynchronized == after.IsSynchronized
        && before.Has("UnmanagedCallersOnlyAttribute") == after.Has("UnmanagedCallersOnlyAttribute")
        && (before.HasBody || before.IsAbstract) == (after.HasBody || after.IsAbstract)
        && (before.PInvokeInfo?.Module.Name, before.PInvokeInfo?.EntryPoint, before.PInvokeInfo?.Attributes)
            == (after.PInvokeInfo?.Module.Name, after.PInvokeInfo?.EntryPoint, after.PInvokeInfo?.Attributes)
        && (before.Overrides.Count == after.Overrides.Count || before.Name == after.Name);

    /// <summary>A field that becomes a property, or a static that goes to another class under its own name.</summary>
    public static void MatchMovedFields(Matching matching, IReadOnlyList<string> assemblies)
    {
        static bool IsState(FieldDefinition field) => !field.IsLiteral && !Names.IsGenerated(field);

        var removed = matching
            .Old.TypesIn(assemblies)
            .SelectMany(t => t.Fields)
            .Where(f => IsState(f) && matching.NewOf(f) == null)
            .ToLookup(Key);
        foreach (
            var group in matching
                .New.TypesIn(assemblies)
                .SelectMany(t => t.Fields)
                .Where(f => IsState(f) && matching.OldOf(f) == null)
                .ToList()
                .GroupBy(Key)
        )
        {
            foreach (var field in group)
            {
                var candidates = removed[group.Key].Where(f => SameKind(f, field) && matching.NewOf(f) == null).ToList();
                var home = candidates.FirstOrDefault(f => f.DeclaringType == matching.OldOf(field.DeclaringType));
                var moved =
                    field.IsStatic && group.Count(f => f.IsStatic) == 1 && candidates is [var only] && CanMove(matching, only, field)
                        ? only
                        : null;
                _ = (home ?? moved) is { } before && matching.Pair(before, field);
            }
        }
    }

    /// <summary>Either name is found in a related class of the other release, so the field moved and was not renamed.</summary>
    public static bool MovesInHierarchy(Matching matching, FieldDefinition before, FieldDefinition after)
    {
        bool HasNamesake(
            World world,
            Hierarchy hierarchy,
            TypeDefinition owner,
            FieldDefinition field,
            Func<FieldDefinition, bool> isUnpaired
        ) =>
            world
                .TypesIn(matching.ChangedAssemblies)
                .Any(t =>
                    t != owner
                    && t.InstanceFields().Any(f => f.Name == field.Name && isUnpaired(f))
                    && (hierarchy.Is(t, owner) || hierarchy.Is(owner, t))
                );

        return !before.IsStatic
            && !Names.IsGenerated(before)
            && (
                HasNamesake(matching.New, matching.NewHierarchy, after.DeclaringType, before, f => matching.OldOf(f) == null)
                || HasNamesake(matching.Old, matching.OldHierarchy, before.DeclaringType, after, f => matching.NewOf(f) == null)
            );
    }

    /// <summary>A field's name, whatever convention spells it.</summary>
    public static string Key(FieldDefinition field) => Names.SourceName(field.Name).TrimStart('_').ToUpperInvariant();

    public static bool SameKind(FieldDefinition before, FieldDefinition after) =>
        before.IsStatic == after.IsStatic && before.IsLiteral == after.IsLiteral;

    public static bool CanMove(Matching matching, FieldDefinition before, FieldDefinition after) =>
        !before.DeclaringType.HasGenericParameters
        && !after.DeclaringType.HasGenericParameters
        && matching.Same(before.FieldType, after.FieldType);

    /// <summary>An explicit implementation's name spells its interface, which may have moved.</summary>
    private static string PlainName(MethodDefinition method) =>
        method.HasOverrides && method.Name.LastIndexOf('.') is > 0 and var dot
            ? $"{method.Overrides[0].DeclaringType.Name}{method.Name[dot..]} {string.Concat(method.Overrides[0].DeclaringType.Arguments().Select(a => a.Name))}"
            : method.Name;
}
