using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Makes a replaced class's old methods pass their calls to the new object. A thread may have chosen such a method
/// just before the swap, and a delegate or a pointer may still name one.
/// </summary>
internal sealed class Forwarders(UpdatePlan plan, ValueConversions conversions)
{
    private readonly Shapes shapes = plan.Shapes;
    private readonly Matching matching = plan.Shapes.Matching;

    private HashSet<MethodDefinition?> AddressTaken =>
        field ??= [
            .. shapes
                .OldTypes.SelectMany(t => t.Methods)
                .SelectMany(m => m.Instructions())
                .Where(i => i.TakesAddressOfMethod())
                .Select(i => matching.Old.Find((MethodReference)i.Operand)),
        ];

    public void Plan()
    {
        foreach (var (old, now) in shapes.Pairs.Where(p => !shapes.IsKept(p.New) && !p.Old.IsValueType && !p.New.IsValueType))
        {
            if (old.IsInterface || !matching.SameConstraints(old, now))
            {
                continue;
            }

            foreach (var method in old.Methods.Where(m => m.HasBody && !m.IsConstructor && (m.IsVirtual || AddressTaken.Contains(m))))
            {
                Forward(method, now);
            }
        }
    }

    private void Forward(MethodDefinition method, TypeDefinition now)
    {
        var owner = now.Of(method.DeclaringType.GenericParameters);
        if (matching.NewOf(method) is { HasBody: true } target)
        {
            if (!shapes.MentionsReplaced(target))
            {
                Emit(method, owner, OpCodes.Call, target.On(owner));
            }
        }
        else if (method.Name != "Finalize" && SlotsOf(method).FirstOrDefault(s => Remains(s, now)) is { Method: not null } slot)
        {
            // The override is gone, so the new class's own dispatch decides.
            Emit(method, owner, OpCodes.Callvirt, Synthetic.Import(method.Module, slot.Method, slot.Owner));
        }
    }

    private IEnumerable<Slot> SlotsOf(MethodDefinition method)
    {
        var hierarchy = matching.OldHierarchy;
        var implemented = hierarchy
            .Interfaces(method.DeclaringType)
            .SelectMany(i => i.Type.Methods.Where(m => m.HasThis && m.IsVirtual).Select(m => new Slot(m, i.Instance)))
            .Where(s => hierarchy.Mapped(method.DeclaringType, s)?.Method == method);
        return hierarchy.Overridden(method).Concat(implemented);
    }

    /// <summary>Whether unchanged code can still call the slot on an object of the new class.</summary>
    private bool Remains(Slot slot, TypeDefinition now)
    {
        var same = World.Of(slot.Method) == null ? slot.Method : matching.NewOf(slot.Method);
        return same is { IsVirtual: true }
            && (same == slot.Method || shapes.Continued(same) != null)
            && !slot.Owner.Any(t => matching.Old.Find(t) is { } part && (matching.NewOf(part) is not { } next || !shapes.IsKept(next)))
            && matching.NewHierarchy.Supertypes(now).Any(a => a.Type.FullName == same.DeclaringType.FullName);
    }

    private void Emit(MethodDefinition method, TypeReference owner, OpCode call, MethodReference target)
    {
        var old = method.DeclaringType;
        var forwarder = Synthetic.Like(method, old, method.Name);
        if (method.HasThis)
        {
            forwarder.Emit(OpCodes.Ldarg_0);
            conversions.Emit(forwarder, old.Module.TypeSystem.Object, owner, always: true);
        }

        foreach (var parameter in forwarder.Parameters)
        {
            forwarder.Emit(OpCodes.Ldarg, parameter);
        }

        forwarder.Emit(call, target.Of(forwarder.GenericParameters));
        forwarder.Emit(OpCodes.Ret);
        plan.Redirects[method] = forwarder;
    }
}
