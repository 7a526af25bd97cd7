using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>Decides which methods get new code: those that were edited, and those that use something that moved.</summary>
internal sealed class Bodies(UpdatePlan plan, ValueConversions conversions)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    private IEnumerable<MethodDefinition> Methods => shapes.Types.SelectMany(t => t.Methods);

    public void FindEdited() =>
        plan.Edited.UnionWith(Methods.Where(m => matching.OldOf(m) is { } old && m.HasBody && !matching.SameBody(old, m)));

    public void Plan()
    {
        foreach (var method in Methods)
        {
            var isInitializer = method is { IsConstructor: true, IsStatic: true };
            if (shapes.Continued(method) is not { } old)
            {
                plan.AddedMethods.AddRange(shapes.IsKept(method.DeclaringType) && !isInitializer ? [method] : []);
            }
            else if (
                method.HasBody
                && (plan.Edited.Contains(method) || UsesMoved(method))
                && !(isInitializer && method.DeclaringType.Name == "<Module>")
            )
            {
                plan.Redirects[old] = method;
            }
        }

        new Forwarders(plan, conversions).Plan();
        GuardInheritedFields();
        FindRehashed();
    }

    /// <summary>What a state transformer changes is part of the update's effect, and its users must wait while it runs.</summary>
    public void GuardState(TransformerSet transformers)
    {
        var code = transformers.ForState.ToList();
        for (var i = 0; i < code.Count; i++)
        {
            code.AddRange([
                .. code[i]
                    .Instructions()
                    .Select(c => c.Operand)
                    .OfType<MethodReference>()
                    .Select(matching.New.Find)
                    .OfType<MethodDefinition>()
                    .Where(m => !m.IsConstructor)
                    .Except(code),
            ]);
        }

        var mutations = new Mutations(matching.New, shapes.Affected);
        var changed = code.SelectMany(m =>
            m.Instructions()
                .Where(i =>
                    i.Operand is FieldReference f
                    && (
                        i.StoresField()
                        || (!mutations.IsImmutable(f.FieldType) || i.OpCode.Code is Code.Ldsflda or Code.Ldflda)
                            && mutations.MayMutate(m, i)
                    )
                )
        );
        plan.TransformedFields.UnionWith(
            changed
                .Select(i => matching.New.Find((FieldReference)i.Operand))
                .OfType<FieldDefinition>()
                .Where(f => World.Of(f) == matching.New && !Names.IsGenerated(f))
                .Select(plan.Continued)
                .OfType<FieldDefinition>()
        );
        var users =
            plan.TransformedFields.Count == 0
                ? []
                : matching
                    .Old.TypesIn(matching.Old.WithDependents(plan.TransformedFields.Select(f => f.AssemblyName())))
                    .SelectMany(t => t.Methods);
        plan.Guarded.UnionWith(
            users.Where(m =>
                m is not { IsConstructor: true, IsStatic: true }
                && !plan.Redirects.ContainsKey(m)
                && shapes.Baseline.HomeOf(m) != null
                && m.Instructions().Any(i => i.Operand is FieldReference f && plan.TransformedFields.Contains(matching.Old.Find(f)!))
            )
        );
    }

    private bool UsesMoved(MethodDefinition method)
    {
        var owner = method.DeclaringType;
        return (method is { IsConstructor: true, IsStatic: false } && plan.Extensions.Any(e => e.Owner == owner && e.Initialize != null))
            || (
                shapes.Replaced.Count > 0
                && method
                    .Body.Variables.Select(v => v.VariableType)
                    .Concat(method.Body.ExceptionHandlers.Select(h => h.CatchType))
                    .Concat(method.Body.Instructions.SelectMany(i => i.Types()))
                    .Any(shapes.MentionsReplaced)
            )
            || method.Body.Instructions.Any(i =>
                i.Operand switch
                {
                    MethodReference { Name: "MemberwiseClone" } => plan.Extensions.Select(e => e.Owner)
                        .Concat(plan.Deferring)
                        .Any(t => matching.NewHierarchy.Is(t, owner) || matching.NewHierarchy.Is(owner, t)),
                    MethodReference callee => matching.New.Find(callee) is { } found && shapes.Continued(found) == null,
                    FieldReference field => matching.New.Find(field) is { } found && plan.Continued(found) == null,
                    _ => false,
                }
            );
    }

    /// <summary>A kept base class's methods could write to an object after it has been copied.</summary>
    private void GuardInheritedFields()
    {
        var bases = shapes
            .Replaced.Keys.SelectMany(t => matching.OldHierarchy.Chain(matching.OldOf(t)!))
            .Select(a => a.Type)
            .Where(t => World.Of(t) != null && matching.NewOf(t) is { } same && shapes.IsKept(same))
            .ToHashSet();
        var methods =
            bases.Count == 0
                ? []
                : matching.Old.TypesIn(matching.Old.WithDependents(bases.Select(b => b.AssemblyName()))).SelectMany(t => t.Methods);
        plan.Guarded.UnionWith(
            methods.Where(m =>
                !m.IsConstructor
                && !plan.Redirects.ContainsKey(m)
                && matching.NewOf(m) is { } same
                && shapes.Continued(same) != null
                && m.Instructions()
                    .Any(i =>
                        i.OpCode.Code is Code.Stfld or Code.Ldflda
                        && bases.Contains(matching.Old.Find(((FieldReference)i.Operand).DeclaringType)!)
                    )
            )
        );
    }

    private void FindRehashed()
    {
        static bool Orders(MethodDefinition method) =>
            method.Name.AsSpan(method.Name.LastIndexOf('.') + 1) is "GetHashCode" or "CompareTo" or "Compare"
            && !method.IsStatic
            && method.HasBody;

        var changed = plan.Redirects.Values.Concat(plan.AddedMethods).ToHashSet();
        bool Reaches(MethodDefinition start)
        {
            var seen = new HashSet<MethodDefinition> { start };
            for (var pending = new Stack<MethodDefinition>(seen); pending.TryPop(out var next);)
            {
                if (changed.Contains(next) || !shapes.IsKept(next.DeclaringType))
                {
                    return true;
                }

                var calls = next.Instructions().Where(i => i.IsCall()).ToList();
                var hashed = calls
                    .SelectMany(i => i.Types())
                    .Concat(next.Instructions().Select(i => i.Operand).OfType<FieldReference>().Select(f => f.FieldType))
                    .SelectMany(t => t.Parts())
                    .Select(matching.New.Find)
                    .SelectMany(t => t?.Methods.Where(Orders) ?? []);
                calls
                    .Select(i => matching.New.Find((MethodReference)i.Operand))
                    .OfType<MethodDefinition>()
                    .Concat(hashed)
                    .Where(seen.Add)
                    .ToList()
                    .ForEach(pending.Push);
            }

            return false;
        }

        // The framework's comparers that wrap a delegate order by whatever it calls.
        foreach (
            var method in Methods.Where(m =>
                m.Instructions()
                    .Any(i => i.Operand is MethodReference { Name: "Create", DeclaringType.Name: "Comparer`1" or "EqualityComparer`1" })
            )
        )
        {
            var core = matching.New.Framework.Resolve(new AssemblyNameReference("System.Private.CoreLib", null))!.MainModule;
            var wrapped = method
                .Instructions()
                .Where(i => i.TakesAddressOfMethod())
                .Select(i => matching.New.Find((MethodReference)i.Operand))
                .OfType<MethodDefinition>();
            plan.Rehashed.UnionWith(
                wrapped.Any(Reaches) ? core.Types.Where(t => t.Name is "ComparisonComparer`1" or "DelegateEqualityComparer`1") : []
            );
        }

        foreach (var (old, now) in shapes.Pairs)
        {
            plan.Rehashed.UnionWith(
                now.IsInterface
                || (
                    shapes.IsKept(now)
                        ? !now.Methods.Any(m => Orders(m) && Reaches(m))
                        : plan.IsConfined || (!now.IsValueType && !now.Methods.Concat(old.Methods).Any(Orders))
                )
                    ? []
                    : [old, now]
            );
        }
    }
}
