namespace Proteus.Tooling.Plan;

/// <summary>
/// <c>Counter&lt;Point&gt;</c> is another runtime type once <c>Point</c> is replaced, with statics of its own.
/// This finds such instantiations in the old code and carries their live statics over at the commit.
/// </summary>
internal sealed class GenericStatics(UpdatePlan plan, ValueConversions conversions)
{
    private const int MostInstantiations = 20_000;

    private readonly Shapes shapes = plan.Shapes;
    private readonly World old = plan.Shapes.Matching.Old;

    public void Plan()
    {
        var mutations = new Mutations(old, old.Images.Select(i => i.Name));
        foreach (
            var instance in shapes.Replaced.Count == 0
                ? []
                : Instantiations().Where(t => t.Parts().All(p => old.Find(p) is not { } own || shapes.Matching.NewOf(own) != null))
        )
        {
            var successor = instance.Rebuild(t => old.Find(t) is { } own ? shapes.Matching.NewOf(own)! : t);
            var fields = old.Find(instance)!
                .Fields.Where(f =>
                    f is { IsStatic: true, IsLiteral: false }
                    && !Names.IsGenerated(f)
                    && !f.Has("ThreadStaticAttribute")
                    && !mutations.IsConstant(f)
                )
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

    /// <summary>The program's generic types whose statics some code reaches with a replaced type as an argument.</summary>
    private List<TypeReference> Instantiations()
    {
        bool IsOver(IEnumerable<TypeReference> arguments) =>
            arguments.All(a => !a.ContainsGenericParameter)
            && arguments
                .SelectMany(a => a.Parts())
                .Any(p => old.Find(p) is { } own && shapes.Matching.NewOf(own) is { } now && !shapes.IsKept(now));

        var (found, seen) = (new Dictionary<string, TypeReference>(), new HashSet<string>());
        var pending = new Queue<(MethodDefinition Method, IList<TypeReference> OfType, IList<TypeReference> OfMethod)>(
            shapes.OldTypes.SelectMany(t => t.Methods).Select(m => (m, (IList<TypeReference>)[], (IList<TypeReference>)[]))
        );
        while (seen.Count < MostInstantiations && pending.TryDequeue(out var next))
        {
            TypeReference Close(TypeReference type) =>
                type.Rebuild(t =>
                    t is GenericParameter p
                        ? (p.Type == GenericParameterType.Type ? next.OfType : next.OfMethod).ElementAtOrDefault(p.Position) ?? t
                        : t
                );
            foreach (
                var member in next
                    .Method.Instructions()
                    .Select(i => i.Operand)
                    .OfType<MemberReference>()
                    .Where(m => m is GenericInstanceMethod || m.DeclaringType is GenericInstanceType)
            )
            {
                var (owner, own) = (Close(member.DeclaringType), old.FindOperand(member));
                List<TypeReference> arguments = [.. (member as GenericInstanceMethod)?.GenericArguments.Select(Close) ?? []];
                if (
                    own == null
                    || !IsOver(owner.Arguments().Concat(arguments))
                    || !seen.Add($"{owner} {own} {string.Join(',', arguments)}")
                )
                {
                    continue;
                }

                _ = own is FieldDefinition { IsStatic: true } && found.TryAdd(owner.FullName, owner);

                // Once an object exists, any of its methods may be called through a base class or an interface.
                var reached =
                    own is MethodDefinition { IsConstructor: true } || own.DeclaringType.IsValueType && own is FieldDefinition
                        ? own.DeclaringType.Methods
                    : own is MethodDefinition method ? [method]
                    : [];
                reached.ToList().ForEach(m => pending.Enqueue((m, owner.Arguments(), arguments)));
            }
        }

        return [.. found.Values];
    }
}
