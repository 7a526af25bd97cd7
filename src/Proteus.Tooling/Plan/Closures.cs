using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Undoes the pairs of generated members whose live objects could not run the new code: a closure that
/// never captured a variable, or a suspended call that lacks a local. Those objects keep their old bodies.
/// </summary>
/// <param name="bothWays">Objects that the new release makes must be fit for the old code too.</param>
internal sealed class Closures(Shapes shapes, bool bothWays)
{
    private readonly Matching matching = shapes.Matching;

    public void Prune()
    {
        for (var pruned = true; pruned;)
        {
            pruned = false;
            foreach (var (old, now) in shapes.Pairs.ToList())
            {
                var unfit = Names.IsNumbered(now.Name) && !Fits(old, now) ? [now] : UnfitMembers(now).ToList();
                unfit.ForEach(matching.Unpair);

                // A paused iterator is an object like any other, and converts with the types that it holds or yields.
                pruned |=
                    unfit.Count == 0
                    && IsConvertible(now)
                    && MentionsReplaced(now)
                    && shapes.Replace(now, "it holds or yields a replaced type");
                pruned |= unfit.Count > 0;
            }
        }
    }

    public static bool LosesCapture(Matching matching, TypeDefinition old) => old.InstanceFields().Any(f => !IsCache(f) && matching.NewOf(f) == null);

    private static bool IsCache(FieldDefinition field) => field.IsStatic || field.Name.StartsWith("<>9__", StringComparison.Ordinal);

    private static bool IsConvertible(TypeDefinition type) => StateMachines.StateField(type) != null && !StateMachines.IsAsync(type);

    /// <summary>A closure class is not laid out anew: its fields move like any kept class's.</summary>
    private bool MentionsReplaced(TypeDefinition type) =>
        type
            .Interfaces.Select(i => i.InterfaceType)
            .Append(type.BaseType)
            .Concat(type.GenericParameters.SelectMany(p => p.Constraints).Select(c => c.ConstraintType))
            .Concat(type.IsValueType || StateMachines.StateField(type) != null ? type.InstanceFields().Select(f => f.FieldType) : [])
            .Any(shapes.MentionsReplaced);

    private IEnumerable<IMemberDefinition> UnfitMembers(TypeDefinition type)
    {
        var fields = Names.IsGenerated(type)
            ? type.Fields.Where(f =>
                matching.OldOf(f) is { } old
                && (!matching.Same(old.FieldType, f.FieldType) || (IsCache(f) && shapes.MentionsReplaced(f.FieldType)))
            )
            : [];
        var methods = type.Methods.Where(m =>
            Names.IsNumbered(m.Name) && matching.OldOf(m) is { } old && (!matching.SameSignature(old, m) || NeedsAddedCapture(m))
        );
        var caches = type
            .Methods.SelectMany(m => m.Instructions())
            .Where(i => i.TakesAddressOfMethod())
            .Select(i => (Cache: LambdaSite.CacheOf(i, matching.New), Target: matching.New.Find((MethodReference)i.Operand)))
            .Where(c => c.Cache != null && c.Target != null && matching.OldOf(c.Cache) != null && shapes.Continued(c.Target) == null)
            .Select(c => c.Cache!);
        return [.. fields, .. methods, .. caches];
    }

    private bool Fits(TypeDefinition old, TypeDefinition now)
    {
        if (
            (!IsConvertible(now) && MentionsReplaced(now))
            || (bothWays && LosesCapture(matching, old))
            || !CodeComparer.SameLists(
                [old.BaseType, .. old.Interfaces.Select(i => i.InterfaceType)],
                [now.BaseType, .. now.Interfaces.Select(i => i.InterfaceType)],
                matching.Same
            )
        )
        {
            return false;
        }

        var fields = now.InstanceFields().Where(f => !IsCache(f)).ToList();
        var hasAll = fields.All(f => matching.OldOf(f) is { } before && matching.Same(before.FieldType, f.FieldType));
        if (StateMachines.StateField(now) != null)
        {
            return hasAll
                && now.Methods.All(m => matching.OldOf(m) != null && !NeedsAddedCapture(m))
                && (
                    new Continuations(matching, old, now) is var continuations
                    && continuations.AreAlike
                    && (!continuations.WouldMix || continuations.HasLoop)
                    && (!bothWays || continuations.IsReversible)
                );
        }

        // Where another compiler's resumption points cannot be read, an edit could renumber them unseen.
        if (StateMachines.IsAsync(now) || now.BaseType.Name == "GeneratedSequenceBase`1")
        {
            return hasAll && now.Methods.All(m => matching.OldOf(m) is { } before && matching.SameBody(before, m));
        }

        // A class with a lambda left to serve stays, and gains fields like any other.
        return now.IsValueType ? hasAll : hasAll || now.Methods.Any(m => Names.IsNumbered(m.Name) && matching.OldOf(m) != null);
    }

    /// <summary>Whether the method, or generated code that it leads to, reads a captured variable that live closures lack.</summary>
    private bool NeedsAddedCapture(MethodDefinition method)
    {
        var code = new List<MethodDefinition> { method };
        for (var i = 0; i < code.Count; i++)
        {
            var called = code[i]
                .Instructions()
                .Select(c => c.Operand)
                .OfType<MethodReference>()
                .Where(m => Names.IsNumbered(m.Name))
                .Select(matching.New.Find);
            code.AddRange([.. called.Append(StateMachines.MoveNextOf(code[i])).OfType<MethodDefinition>().Except(code)]);
        }

        var instructions = code.SelectMany(m => m.Instructions()).ToList();
        var created = instructions
            .Where(i => i.OpCode.Code == Code.Newobj)
            .Select(i => matching.New.Find(((MethodReference)i.Operand).DeclaringType))
            .ToHashSet();
        return instructions
            .Select(i => i.Operand)
            .OfType<FieldReference>()
            .Where(f => Names.IsNumbered(f.DeclaringType.Name))
            .Select(matching.New.Find)
            .OfType<FieldDefinition>()
            .Any(f =>
                !IsCache(f)
                && !f.DeclaringType.IsValueType
                && StateMachines.StateField(f.DeclaringType) == null
                && !created.Contains(f.DeclaringType)
                && matching.OldOf(f.DeclaringType) != null
                && matching.OldOf(f) == null
            );
    }
}
