namespace Proteus.Tooling.Diff;

/// <summary>
/// Pairs lambdas, local functions, closures and state machines by their place in a paired method. Where the
/// evidence is unclear it pairs nothing: a stored delegate then keeps its old body and is reported, whereas
/// a wrong pair would silently run another function.
/// </summary>
internal sealed class GeneratedMatcher(Matching matching)
{
    private readonly Spelling spelling = new(matching);
    private readonly HashSet<MethodDefinition> done = [];
    private readonly List<(MethodDefinition Old, MethodDefinition New)> open = [];

    /// <summary>Also tries again where lambdas were left over, since a rename found meanwhile may explain them.</summary>
    public void Match(IEnumerable<MethodDefinition> methods)
    {
        var again = open.ToList();
        open.Clear();
        foreach (var (old, now) in again)
        {
            done.Remove(now);
            MatchWithin(old, now);
        }

        MatchEach(methods);
    }

    private void MatchEach(IEnumerable<MethodDefinition> methods)
    {
        foreach (var method in methods)
        {
            if ((matching.OldOf(method) ?? matching.Predecessors.GetValueOrDefault(method)) is { } old)
            {
                MatchWithin(old, method);
            }
        }
    }

    private static IEnumerable<TypeDefinition> NumberedTypes(MethodDefinition method, World world) =>
        method
            .Body.Variables.Select(v => v.VariableType)
            .Concat(
                method
                    .Instructions()
                    .Select(i => (i.Operand as MemberReference)?.DeclaringType ?? i.Operand as TypeReference)
                    .OfType<TypeReference>()
            )
            .Where(t => Names.IsNumbered(t.Name))
            .Select(world.Find)
            .OfType<TypeDefinition>()
            .Distinct();

    private void MatchWithin(MethodDefinition old, MethodDefinition now)
    {
        if (!old.HasBody || !now.HasBody || !done.Add(now))
        {
            return;
        }

        if (StateMachines.MachineOf(old) is { } oldMachine && StateMachines.MachineOf(now) is { } machine)
        {
            PairTypes(oldMachine, machine);
        }

        var before = LambdaSite.In(old, spelling);
        var after = LambdaSite.In(now, spelling);
        var pairs = Align(old, now, before, after);
        pairs.ForEach(p => PairTypes(p.Old.Method.DeclaringType, p.New.Method.DeclaringType));
        PairRemainingTypes(OtherTypes(old, before), OtherTypes(now, after));
        pairs.ForEach(PairFunctions);
        if (before.Exists(s => matching.NewOf(s.Method) == null) && after.Exists(s => matching.OldOf(s.Method) == null))
        {
            open.Add((old, now));
        }

        PairMethodGroupCaches(old, now);
        pairs.ForEach(p => MatchWithin(p.Old.Method, p.New.Method));
        MatchEach(
            NumberedTypes(now, matching.New)
                .Where(t => t != now.DeclaringType)
                .SelectMany(t => t.Methods)
                .Where(m => !Names.IsNumbered(m.Name))
        );
    }

    /// <summary>Functions that are paired already take part too, since they show where the others stand.</summary>
    private List<LambdaPair> Align(MethodDefinition old, MethodDefinition now, List<LambdaSite> before, List<LambdaSite> after)
    {
        if (before.Count == 0 || after.Count == 0)
        {
            return [];
        }

        var isUnchanged = new Outline(spelling, old).Text == new Outline(spelling, now).Text;
        var pairs = isUnchanged
            ? [.. before.Zip(after, (a, b) => new LambdaPair(a, b, IsGuess: false))]
            : LambdaAlignment.Of(before, after);
        return pairs.FindAll(p => matching.MayPair(p.Old.Method, p.New.Method) && (isUnchanged || !HasMoved(p, old, now)));
    }

    /// <summary>The old code went into a helper, or the new code came out of one, so the two only share a place.</summary>
    private bool HasMoved(LambdaPair pair, MethodDefinition old, MethodDefinition now) =>
        !pair.New.IsLocalFunction
        && pair.Old.Outline.Text != pair.New.Outline.Text
        && (IsInOtherHelper(pair.Old, now, old) || IsInOtherHelper(pair.New, old, now));

    /// <summary>Its code is in a method that the caller calls, and that the caller of the other release does not.</summary>
    private bool IsInOtherHelper(LambdaSite site, MethodDefinition caller, MethodDefinition other)
    {
        static IEnumerable<MethodDefinition> Callees(MethodDefinition method) =>
            method.Instructions().Where(i => i.IsCall()).Select(i => World.Of(method)!.FindOperand(i.Operand)).OfType<MethodDefinition>();

        var known = Callees(other).Select(m => spelling.Of(m)).ToHashSet();
        return Callees(caller)
            .Distinct()
            .Where(m => !known.Contains(spelling.Of(m)))
            .Select(m => StateMachines.MoveNextOf(m) ?? m)
            .SelectMany(m => LambdaSite.In(m, spelling))
            .Any(s => s.Outline.Text == site.Outline.Text);
    }

    private void PairFunctions(LambdaPair pair)
    {
        var old = pair.Old.Method;
        var now = pair.New.Method;
        if (matching.OldOf(now.DeclaringType) == old.DeclaringType && MemberMatcher.CanContinue(matching, old, now))
        {
            matching.Pair(old, now);
        }

        if (matching.OldOf(now) != old)
        {
            matching.Predecessors[now] = old;
            return;
        }

        matching.Predecessors.Remove(now);
        PairCaches(pair.Old.Cache, pair.New.Cache);
        if (pair.IsGuess)
        {
            matching.Guesses.Add(new Guess(old, now));
        }
    }

    private static List<TypeDefinition> OtherTypes(MethodDefinition method, List<LambdaSite> sites) =>
        [.. NumberedTypes(method, World.Of(method)!).Except(sites.Where(s => s.IsClass).Select(s => s.Method.DeclaringType))];

    /// <summary>Closures that hold no lambda of their own, and the state machines of other compilers.</summary>
    private void PairRemainingTypes(List<TypeDefinition> before, List<TypeDefinition> after)
    {
        string Shape(TypeDefinition type) =>
            $"{Names.Stem(type.Name)} {type.BaseType?.FullName} {string.Join(' ', type.Fields.Select(f => Names.Stem(f.Name)))}";
        var olds = before.Where(t => matching.NewOf(t) == null).ToLookup(Shape);
        foreach (var group in after.Where(t => matching.OldOf(t) == null).GroupBy(Shape).Where(g => g.Count() == olds[g.Key].Count()))
        {
            olds[group.Key].Zip(group).ToList().ForEach(p => PairTypes(p.First, p.Second));
        }

        // Fields whose types are closures can be paired only now.
        after.ForEach(PairFields);
    }

    private void PairTypes(TypeDefinition old, TypeDefinition now)
    {
        if (
            Names.IsNumbered(old.Name)
            && Names.IsNumbered(now.Name)
            && old.IsValueType == now.IsValueType
            && matching.SameConstraints(old, now)
            && matching.Pair(old, now)
        )
        {
            PairFields(now);
            MemberMatcher.Match(matching, now);
        }
    }

    /// <summary>Hoisted locals of one name and type differ only in their order, which says nothing once one comes or goes.</summary>
    private void PairFields(TypeDefinition now)
    {
        static bool IsLocal(FieldDefinition field) =>
            Names.IsNumbered(field.Name) && !field.IsStatic && !field.Name.StartsWith("<>9__", StringComparison.Ordinal);

        var olds = matching.OldOf(now)?.Fields.Where(IsLocal).ToList() ?? [];
        var news = now.Fields.Where(IsLocal).ToList();
        bool Alike(FieldDefinition old, FieldDefinition field) =>
            Names.Stem(old.Name) == Names.Stem(field.Name) && matching.Same(old.FieldType, field.FieldType);
        foreach (var field in news.Where(f => matching.OldOf(f) == null))
        {
            var candidates = olds.FindAll(old => Alike(old, field));
            var rivals = candidates.Count == 0 ? [] : news.FindAll(other => Alike(candidates[0], other));
            if (candidates.Count > 0 && candidates.Count == rivals.Count)
            {
                matching.Pair(candidates[rivals.IndexOf(field)], field);
            }
        }
    }

    private void PairMethodGroupCaches(MethodDefinition old, MethodDefinition now)
    {
        var loads = old.Instructions().Where(i => i.TakesAddressOfMethod()).ToList();
        foreach (var load in now.Instructions().Where(i => i.TakesAddressOfMethod()))
        {
            if (loads.Find(i => matching.Same((MethodReference)i.Operand, (MethodReference)load.Operand)) is { } same)
            {
                PairCaches(LambdaSite.CacheOf(same, matching.Old), LambdaSite.CacheOf(load, matching.New));
            }
        }
    }

    private void PairCaches(FieldDefinition? old, FieldDefinition? now) =>
        _ =
            old != null
            && now != null
            && matching.OldOf(now.DeclaringType) == old.DeclaringType
            && matching.Same(old.FieldType, now.FieldType)
            && matching.Pair(old, now);
}
