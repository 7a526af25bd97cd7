namespace Proteus.Tooling.Diff;

/// <summary>
/// Proposes renamed members. The evidence is a method that is the same in both releases, except that it uses
/// an added member exactly where it used a removed one. <see cref="RenameReview"/> then looks at the other uses.
/// </summary>
internal sealed class Renames(Matching matching, IReadOnlyList<string> assemblies)
{
    private IEnumerable<(MethodDefinition Old, MethodDefinition New)> Pairs =>
        matching
            .New.TypesIn(assemblies)
            .SelectMany(t => t.Methods)
            .Select(m => (Old: matching.OldOf(m) ?? matching.Predecessors.GetValueOrDefault(m), New: m))
            .Where(p => p.Old != null)!;

    public bool Derive()
    {
        // Only a method that used a removed member can be evidence, and most have no need to be compared.
        var removed = matching
            .Old.TypesIn(assemblies)
            .SelectMany(t => t.Fields.Concat<IMemberDefinition>(t.Methods))
            .Where(m => matching.NewOf(m) == null)
            .Select(m => m.Name)
            .ToHashSet();
        var votes = new HashSet<(IMemberDefinition Old, IMemberDefinition New)>();
        foreach (
            var (before, after) in Pairs.Where(p =>
                p.Old.HasBody
                && p.New.HasBody
                && p.Old.Body.Instructions.Count == p.New.Body.Instructions.Count
                && p.Old.Body.Instructions.Any(i => i.Operand is MemberReference used && removed.Contains(used.Name))
            )
        )
        {
            var assumed = new Assumptions(matching);
            if (new CodeComparer(before, after, assumed).SameBodies())
            {
                votes.UnionWith(assumed.Made);
            }
        }

        var (olds, news) = (votes.ToLookup(v => v.Old), votes.ToLookup(v => v.New));
        var clear = votes.Where(v => olds[v.Old].Count() == 1 && news[v.New].Count() == 1 && IsPlausible(v.Old, v.New)).ToList();
        var paired = false;
        foreach (var (before, after) in clear)
        {
            paired |= matching.Pair(before, after);
        }

        return paired;
    }

    /// <summary>A field whose methods were edited too: the one removed and the one added of their type, used alike by the same methods.</summary>
    public void DeriveFromUsers()
    {
        foreach (var type in matching.New.TypesIn(assemblies).Where(t => !Names.IsGenerated(t) && !t.IsEnum))
        {
            var removed = matching.OldOf(type)?.Fields.Where(f => !f.IsLiteral && matching.NewOf(f) == null).ToList() ?? [];
            var added = type.Fields.Where(f => !f.IsLiteral && matching.OldOf(f) == null).ToList();
            bool Alike(FieldDefinition a, FieldDefinition b) => MemberMatcher.SameKind(a, b) && matching.Same(a.FieldType, b.FieldType);
            foreach (var field in added)
            {
                if (
                    removed.Where(f => Alike(f, field)).ToList() is [var before]
                    && added.Count(f => Alike(before, f)) == 1
                    && !MemberMatcher.MovesInHierarchy(matching, before, field)
                    && UsedAlike(before, field)
                )
                {
                    matching.Pair(before, field);
                }
            }
        }
    }

    /// <summary>Where a field and its accessors go by the same names, the accessors' callers are its users.</summary>
    private bool UsedAlike(FieldDefinition before, FieldDefinition after)
    {
        static string Uses(MethodDefinition method, FieldDefinition field, World world)
        {
            var name = Names.SourceName(field.Name);
            var uses = method
                .Instructions()
                .Select(i => (i, world.FindOperand(i.Operand as MemberReference)))
                .Select(u =>
                    u.Item2 switch
                    {
                        FieldDefinition f when f == field => u.i.StoresField()
                            ? "write" + (method.IsConstructor ? $"{u.i.Previous.Constant()}{u.i.Previous.Operand as string}" : "")
                            : "read",
                        MethodDefinition m
                            when m.DeclaringType == field.DeclaringType && (m.Name == $"get_{name}" || m.Name == $"set_{name}") =>
                            m.IsGetter ? "read" : "write",
                        _ => null,
                    }
                );
            return string.Join(' ', uses.OfType<string>().Distinct().Order(StringComparer.Ordinal));
        }

        var uses = Pairs
            .Where(p => p.New.Module == after.Module)
            .Select(p => (p.New.IsConstructor, Before: Uses(p.Old, before, matching.Old), After: Uses(p.New, after, matching.New)))
            .ToList();
        return uses.All(u => u.Before == u.After)
            && uses.Any(u => u.Before.Contains("write", StringComparison.Ordinal))
            && uses.Any(u => !u.IsConstructor && u.Before.Length > 0);
    }

    /// <summary>The compiler names constant data, and the arrays that it caches, by a hash of their bytes.</summary>
    private static bool IsNamedForItsData(FieldDefinition field) =>
        field.HasFieldRva() || field.DeclaringType.Name.StartsWith("<PrivateImplementationDetails>", StringComparison.Ordinal);

    private bool IsPlausible(IMemberDefinition before, IMemberDefinition after) =>
        (before, after) switch
        {
            (FieldDefinition a, FieldDefinition b) => MemberMatcher.SameKind(a, b)
                && !IsNamedForItsData(a)
                && !MemberMatcher.MovesInHierarchy(matching, a, b)
                && matching.Same(a.FieldType, b.FieldType)
                && (
                    a.DeclaringType == matching.OldOf(b.DeclaringType)
                    || (a.IsStatic && !Names.IsGenerated(a) && MemberMatcher.CanMove(matching, a, b))
                ),

            // A call of one method in place of another is no rename unless they do the same.
            (MethodDefinition a, MethodDefinition b) => a.DeclaringType == matching.OldOf(b.DeclaringType)
                && !a.IsVirtual
                && !b.IsVirtual
                && !Names.IsNumbered(a.Name)
                && !Names.IsNumbered(b.Name)
                && a.IsConstructor == b.IsConstructor
                && MemberMatcher.CanContinue(matching, a, b)
                && new CodeComparer(a, b, new Assumptions(matching)).SameBodies(),
            _ => false,
        };

    /// <summary>Takes any removed member to be the added member opposite, and notes it.</summary>
    private sealed class Assumptions(Matching matching) : IOperandComparer
    {
        public List<(IMemberDefinition Old, IMemberDefinition New)> Made { get; } = [];

        public bool Same(TypeReference old, TypeReference now) =>
            matching.Same(old, now) || (Unpaired(matching.Old.Find(old), matching.New.Find(now)) && Names.IsNumbered(old.Name));

        public bool Same(MethodReference old, MethodReference now) =>
            matching.Same(old, now) || Assume(matching.Old.Find(old), matching.New.Find(now));

        public bool Same(FieldReference old, FieldReference now) =>
            matching.Same(old, now) || Assume(matching.Old.Find(old), matching.New.Find(now));

        private bool Unpaired(IMemberDefinition? old, IMemberDefinition? now) =>
            old != null && now != null && matching.NewOf(old) == null && matching.OldOf(now) == null;

        private bool Assume(IMemberDefinition? old, IMemberDefinition? now)
        {
            var unpaired = Unpaired(old, now);
            Made.AddRange(unpaired ? [(old!, now!)] : []);
            return unpaired;
        }
    }
}
