namespace Proteus.Tooling.Plan;

/// <summary>
/// <c>Counter&lt;Point&gt;</c> is another runtime type once <c>Point</c> is replaced, with statics of its own.
/// This finds such instantiations in the old code and carries their live statics over at the commit.
/// </summary>
internal sealed class GenericStatics(UpdatePlan plan, ValueConversions conversions)
{
    // Code that calls itself with ever larger type arguments has no last instantiation. Past either limit the update is refused.
    private const int MostInstantiations = 200_000;
    private const int LargestArguments = 256;

    private readonly Shapes shapes = plan.Shapes;
    private readonly World old = plan.Shapes.Matching.Old;
    private readonly Mutations mutations = new(plan.Shapes.Matching.Old, plan.Shapes.Matching.Old.Images.Select(i => i.Name));

    private ILookup<string, MethodDefinition> GenericVirtuals =>
        field ??= shapes
            .OldTypes.SelectMany(t => t.Methods)
            .Where(m => m is { IsVirtual: true, HasBody: true, HasGenericParameters: true })
            .ToLookup(m => m.Name[(m.Name.LastIndexOf('.') + 1)..]);

    public void Plan()
    {
        foreach (
            var instance in shapes.Replaced.Count == 0
                ? []
                : Instantiations().Where(t => t.Parts().All(p => old.Find(p) is not { } own || shapes.Matching.NewOf(own) != null))
        )
        {
            var successor = instance.Rebuild(t => old.Find(t) is { } own ? shapes.Matching.NewOf(own)! : t);
            var fields = old.Find(instance)!
                .Fields.Where(IsLive)
                .Select(f => (From: f, To: shapes.Matching.NewOf(f)))
                .Where(f => f.To != null && conversions.Between(f.From.FieldType, f.To.FieldType) != ValueConversion.None)
                .ToList();
            if (fields.Count > 0)
            {
                var method = Synthetic.Method(
                    shapes.Replaced.Keys.First().Module.Types[0],
                    $"Carry{plan.StaticCarriers.Count}",
                    isStatic: true
                );
                foreach (var (from, to) in fields)
                {
                    method.Emit(OpCodes.Ldsfld, from.On(instance));
                    conversions.Emit(method, from.FieldType.In(instance), to!.FieldType.In(successor));
                    method.Emit(OpCodes.Stsfld, to.On(successor));
                }

                method.Emit(OpCodes.Ret);
                plan.StaticCarriers.Add(method);
                plan.AddedMethods.Add(method);
            }
        }
    }

    private static IEnumerable<MemberReference> GenericMembersIn(MethodDefinition method) =>
        method
            .Instructions()
            .Select(i => i.Operand)
            .OfType<MemberReference>()
            .Where(m => m is GenericInstanceMethod || m.DeclaringType is GenericInstanceType);

    private bool IsLive(FieldDefinition field) =>
        field is { IsStatic: true, IsLiteral: false }
        && !Names.IsGenerated(field)
        && !field.Has("ThreadStaticAttribute")
        && !mutations.IsConstant(field);

    private bool IsOverReplaced(List<TypeReference> arguments) =>
        arguments.All(a => !a.ContainsGenericParameter)
        && arguments
            .SelectMany(a => a.Parts())
            .Any(p => old.Find(p) is { } own && shapes.Matching.NewOf(own) is { } now && !shapes.IsKept(now));

    /// <summary>The methods that a use of a member may run with the same type arguments.</summary>
    private IEnumerable<MethodDefinition> RunBy(IMemberDefinition member)
    {
        // Once an object exists, any of its methods may be called through a base class or an interface.
        var owner = member.DeclaringType;
        if (member is MethodDefinition { IsConstructor: true } || (owner.IsValueType && member is FieldDefinition))
        {
            return owner.Methods;
        }

        var methods = new List<MethodDefinition?> { member as MethodDefinition, owner.StaticConstructor() };
        if (member is MethodDefinition { IsVirtual: true, HasGenericParameters: true })
        {
            methods.AddRange(GenericVirtuals[member.Name]);
        }

        return methods.OfType<MethodDefinition>();
    }

    /// <summary>The methods that lead to a live static of a generic type. No other needs its instantiations listed.</summary>
    private HashSet<MethodDefinition> LeadingToStatics()
    {
        var users = new Dictionary<IMemberDefinition, List<MethodDefinition>>();
        var methods = shapes.OldTypes.SelectMany(t => t.Methods).ToList();
        var seen = methods.ToHashSet();
        var leading = new HashSet<MethodDefinition>();
        for (var i = 0; i < methods.Count; i++)
        {
            foreach (var member in GenericMembersIn(methods[i]).Select(old.FindOperand).OfType<IMemberDefinition>().Distinct())
            {
                if (member is FieldDefinition field && IsLive(field))
                {
                    leading.Add(methods[i]);
                }

                foreach (var callee in RunBy(member))
                {
                    users.TryAdd(callee, []);
                    users[callee].Add(methods[i]);
                    if (seen.Add(callee))
                    {
                        methods.Add(callee);
                    }
                }
            }
        }

        var pending = new Stack<MethodDefinition>(leading);
        while (pending.TryPop(out var next))
        {
            foreach (var user in users.GetValueOrDefault(next, []).Where(leading.Add))
            {
                pending.Push(user);
            }
        }

        return leading;
    }

    /// <summary>The program's generic types whose statics some code reaches with a replaced type as an argument.</summary>
    private List<TypeReference> Instantiations()
    {
        var leading = LeadingToStatics();
        var found = new Dictionary<string, TypeReference>();
        var seen = new HashSet<string>();
        var pending = new Queue<Instantiation>(leading.Select(m => new Instantiation(m, [], [])));
        while (pending.TryDequeue(out var next))
        {
            foreach (var member in GenericMembersIn(next.Method))
            {
                var owner = next.Close(member.DeclaringType);
                List<TypeReference> ofMethod = [.. (member as GenericInstanceMethod)?.GenericArguments.Select(next.Close) ?? []];
                List<TypeReference> all = [.. owner.Arguments(), .. ofMethod];
                if (old.FindOperand(member) is not { } own || !IsOverReplaced(all) || !seen.Add($"{owner} {own} {string.Join(',', ofMethod)}"))
                {
                    continue;
                }

                if (own is FieldDefinition { IsStatic: true })
                {
                    found.TryAdd(owner.FullName, owner);
                }

                var callees = RunBy(own).Where(leading.Contains).ToList();
                if (callees.Count > 0 && (seen.Count > MostInstantiations || all.Any(IsTooLarge)))
                {
                    plan.Report(
                        Problem.UnsupportedChange,
                        shapes.Matching.NewOf(next.Method) ?? next.Method,
                        "It uses generic types over a replaced type in more ways than can be listed, so their statics cannot all be carried over."
                    );
                    return [];
                }

                foreach (var callee in callees)
                {
                    var isOfOwner = callee.DeclaringType == own.DeclaringType;
                    pending.Enqueue(new Instantiation(callee, isOfOwner ? owner.Arguments() : [], ofMethod));
                }
            }
        }

        return [.. found.Values];
    }

    private static bool IsTooLarge(TypeReference type)
    {
        var size = 0;
        return type.Any(_ => ++size > LargestArguments);
    }

    private sealed record Instantiation(MethodDefinition Method, IList<TypeReference> OfType, IList<TypeReference> OfMethod)
    {
        public TypeReference Close(TypeReference type) =>
            type.Rebuild(t =>
                t is GenericParameter p ? (p.Type == GenericParameterType.Type ? OfType : OfMethod).ElementAtOrDefault(p.Position) ?? t : t
            );
    }
}
