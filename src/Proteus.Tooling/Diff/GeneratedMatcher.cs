namespace Proteus.Tooling.Diff;

/// <summary>
/// Pairs lambdas, local functions, closures and state machines by their place in a paired method. Where the
/// evidence is unclear it pairs nothing: a stored delegate then keeps its old body and is reported, whereas
/// a wrong pair would silently run another function.
/// </summary>
internal sealed class GeneratedMatcher(Matching matching)
{
    private const double LeastLikeness = 0.5;
    private const double ClearLead = 0.15;

    private readonly HashSet<MethodDefinition> done = [];

    public void Match(IEnumerable<MethodDefinition> methods)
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

        var (before, after) = (LambdaSite.In(old, matching.Old), LambdaSite.In(now, matching.New));
        var pairs = Align(
            [.. before.Where(s => matching.NewOf(s.Method) == null)],
            [.. after.Where(s => matching.OldOf(s.Method) == null)]
        );
        pairs.ForEach(p => PairTypes(p.Old.Method.DeclaringType, p.New.Method.DeclaringType));
        PairRemainingTypes([.. NumberedTypes(old, matching.Old)], [.. NumberedTypes(now, matching.New)]);
        foreach (var (a, b) in pairs)
        {
            if (
                matching.OldOf(b.Method.DeclaringType) == a.Method.DeclaringType
                && MemberMatcher.CanContinue(matching, a.Method, b.Method)
                && matching.Pair(a.Method, b.Method)
            )
            {
                PairCaches(a.Cache, b.Cache);
            }
            else
            {
                matching.Predecessors[b.Method] = a.Method;
            }
        }

        PairMethodGroupCaches(old, now);
        pairs.ForEach(p => MatchWithin(p.Old.Method, p.New.Method));
        Match(
            NumberedTypes(now, matching.New)
                .Where(t => t != now.DeclaringType)
                .SelectMany(t => t.Methods)
                .Where(m => !Names.IsNumbered(m.Name))
        );
    }

    private static List<(LambdaSite Old, LambdaSite New)> Align(List<LambdaSite> before, List<LambdaSite> after)
    {
        var pairs = new List<(LambdaSite Old, LambdaSite New)>();
        List<LambdaSite> Left(IEnumerable<LambdaSite> sites) =>
            [.. sites.Where(s => !pairs.Any(p => ReferenceEquals(p.Old, s) || ReferenceEquals(p.New, s)))];

        foreach (var role in after.Select(s => s.Role).Distinct())
        {
            var (olds, news) = (before.FindAll(s => s.Role == role), after.FindAll(s => s.Role == role));
            var first = pairs.Count;
            foreach (var site in news)
            {
                pairs.AddRange(Left(olds).Where(s => s.Fingerprint == site.Fingerprint).Take(1).Select(s => (s, site)));
            }

            bool KeepsOrder(LambdaSite a, LambdaSite b) =>
                pairs.Skip(first).All(p => olds.IndexOf(p.Old) < olds.IndexOf(a) == news.IndexOf(p.New) < news.IndexOf(b));
            if (Left(olds) is var edited && Left(news) is var candidates && edited.Count == candidates.Count)
            {
                pairs.AddRange(edited.Zip(candidates).Where(p => KeepsOrder(p.First, p.Second)).ToList());
                continue;
            }

            foreach (var site in edited)
            {
                var ranked = Left(news)
                    .Where(c => KeepsOrder(site, c))
                    .Select(c => (Site: c, Score: site.Likeness(c)))
                    .OrderByDescending(c => c.Score)
                    .ToList();
                if (
                    ranked is [var best, ..]
                    && best.Score >= LeastLikeness
                    && ranked
                        .Skip(1)
                        .Select(c => c.Score)
                        .Concat(edited.Where(s => !ReferenceEquals(s, site)).Select(best.Site.Likeness))
                        .All(s => best.Score - s >= ClearLead)
                )
                {
                    pairs.Add((site, best.Site));
                }
            }
        }

        // The same code in another role, such as a renamed local function.
        foreach (var group in Left(after).GroupBy(s => s.Fingerprint))
        {
            pairs.AddRange(
                group.ToList() is [var site] && Left(before).FindAll(s => s.Fingerprint == group.Key) is [var old] ? [(old, site)] : []
            );
        }

        return pairs;
    }

    /// <summary>Closures that hold no lambda of their own, and the classes of other compilers' lambdas.</summary>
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

    private void PairFields(TypeDefinition now)
    {
        var olds = matching.OldOf(now)?.Fields.Where(f => matching.NewOf(f) == null).ToList() ?? [];
        foreach (
            var field in now.Fields.Where(f =>
                matching.OldOf(f) == null
                && Names.IsNumbered(f.Name)
                && !f.IsStatic
                && !f.Name.StartsWith("<>9__", StringComparison.Ordinal)
            )
        )
        {
            _ =
                olds.FirstOrDefault(f =>
                    matching.NewOf(f) == null && Names.Stem(f.Name) == Names.Stem(field.Name) && matching.Same(f.FieldType, field.FieldType)
                )
                    is { } old
                && matching.Pair(old, field);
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
