using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Lets an async loop whose awaits or locals changed take its new body. The old state machine cannot hold
/// the new locals, so when it resumes it fills a new machine, runs that, and lets it complete the old task.
/// Only an await in a loop hands over, and only if its turn is the same up to there.
/// </summary>
internal sealed class Handovers(UpdatePlan plan, ValueConversions conversions)
{
    private readonly Matching matching = plan.Shapes.Matching;

    public void Plan()
    {
        foreach (var method in plan.Shapes.Types.SelectMany(t => t.Methods))
        {
            if (StateMachines.MachineOf(method) is { IsValueType: true } machine && matching.OldOf(machine) == null &&
                (matching.OldOf(method) ?? matching.Predecessors.GetValueOrDefault(method)) is { } before && StateMachines.MachineOf(before) is { IsValueType: true } old &&
                matching.SameConstraints(old, machine) && BuilderOf(old) is { } builder && BuilderOf(machine) is { } next && conversions.Between(builder.FieldType, next.FieldType) == ValueConversion.Identity)
            {
                Plan(old, machine);
            }
        }
    }

    private static FieldDefinition? BuilderOf(TypeDefinition machine) => machine.Fields.FirstOrDefault(f => f.Name == "<>t__builder" && f.FieldType.Name.StartsWith("Async", StringComparison.Ordinal)
        && f.FieldType.Namespace == "System.Runtime.CompilerServices");

    private void Plan(TypeDefinition old, TypeDefinition machine)
    {
        var (from, to) = (StateMachines.MoveNext(old)!, StateMachines.MoveNext(machine)!);
        var (a, b) = (ControlFlow.Of(from), ControlFlow.Of(to));
        var method = Synthetic.Like(from, old, from.Name);
        foreach (var suspension in a.Suspensions)
        {
            var partners = b.Suspensions.Where(s => SameTurn(a, suspension, b, s)).ToList();
            if (partners is [var partner] && a.Suspensions.Count(s => SameTurn(a, s, b, partner)) == 1 && Carried(from, suspension, to, partner) is { } fields)
            {
                Emit(method, a.Flow, suspension, b.Flow, partner, fields);
                plan.Handovers[(from, suspension.State)] = (to, partner.State);
            }
        }

        if (method.Body.Instructions.Count > 0)
        {
            method.Append(from, from.Body.Instructions);
            plan.Redirects[from] = method;
        }
    }

    /// <summary>Both awaits are in loops, wait for the same thing, and are reached from the start of a turn by the same code, or by the same statement.</summary>
    private bool SameTurn(ControlFlow a, Suspension x, ControlFlow b, Suspension y)
    {
        static string[]? Lead(ControlFlow flow, Suspension suspension)
        {
            var awaiter = Array.FindLastIndex(flow.Flow.Code, suspension.Store, i => i.Operand is MethodReference { Name: "GetAwaiter" });
            return awaiter < 0 || flow.Loops.Find(l => l.Contains(awaiter)) is not { } loop ? null
                : [.. flow.Before([awaiter], i => i != loop.Header).Order().Select(i => flow.Flow.Code[i]).Where(i => i.Operand is MemberReference or string)
                    .Select(i => i.Operand is MemberReference member ? $"{i.Kind()} {Names.Stem(member.Name)} {(member.DeclaringType is { } owner ? Names.Stem(owner.Name) : "")}" : $"{i.Operand}")];
        }

        return Lead(a, x) is { } old && Lead(b, y) is { } now && old.SequenceEqual(now) && matching.Same(AwaiterOf(a.Flow, x).FieldType, AwaiterOf(b.Flow, y).FieldType);
    }

    private static FieldDefinition AwaiterOf(Flow flow, Suspension suspension) =>
        World.Of(flow.Method)!.Find((FieldReference)flow.Code[suspension.Resume..].First(i => i.OpCode.Code == Code.Ldfld).Operand)!;

    /// <returns>The old field for each one that the new body goes on to read; null if one has none.</returns>
    private List<(FieldDefinition From, FieldDefinition To)>? Carried(MethodDefinition from, Suspension suspension, MethodDefinition to, Suspension partner)
    {
        var (awaiter, live, stillLive) = (AwaiterOf(Flow.Of(to), partner), Continuations.LiveFields(to, partner.Resume), Continuations.LiveFields(from, suspension.Resume));
        var needed = to.DeclaringType.InstanceFields().Where(f => f != awaiter && f != StateMachines.StateField(to.DeclaringType) && f != BuilderOf(to.DeclaringType) && (!Names.IsNumbered(f.Name) || live.Contains(f)));
        var pairs = new List<(FieldDefinition, FieldDefinition)> { (AwaiterOf(Flow.Of(from), suspension), awaiter) };
        foreach (var field in needed)
        {
            var sources = from.DeclaringType.InstanceFields().Where(f => Names.Stem(f.Name) == Names.Stem(field.Name) && conversions.Between(f.FieldType, field.FieldType) is ValueConversion.Identity or ValueConversion.Total
                && (!Names.IsNumbered(f.Name) || stillLive.Contains(f) || Continuations.IsSetBefore(from, f, suspension.Store))).ToList();
            if (sources is not [var source] || pairs.Any(p => p.Item1 == source))
            {
                return null;
            }

            pairs.Add((source, field));
        }

        return plan.Shapes.MentionsReplaced(awaiter.FieldType) ? null : pairs;
    }

    private void Emit(MethodDefinition method, Flow a, Suspension suspension, Flow b, Suspension partner, List<(FieldDefinition From, FieldDefinition To)> fields)
    {
        var (old, machine) = (a.Method.DeclaringType, b.Method.DeclaringType);
        var (self, other) = (old.Self(), machine.Of(old.GenericParameters));
        var (next, skip) = (method.NewLocal(other), Synthetic.New(OpCodes.Nop));
        void Step(params (OpCode Op, object? Operand)[] code) => Array.ForEach(code, c => method.Emit(c.Op, c.Operand));

        Step((OpCodes.Ldarg_0, null), (OpCodes.Ldfld, StateMachines.StateField(old)!.On(self)), (OpCodes.Ldc_I4, suspension.State), (OpCodes.Bne_Un, skip));
        foreach (var (from, to) in fields)
        {
            Step((OpCodes.Ldloca, next), (OpCodes.Ldarg_0, null), (OpCodes.Ldfld, from.On(self)));
            conversions.Emit(method, from.FieldType, to.FieldType);
            Step((OpCodes.Stfld, to.On(other)));
        }

        // Written in a way that marks no suspension. The old machine is done, and must keep nothing alive.
        var builder = method.NewLocal(BuilderOf(old)!.FieldType);
        Step((OpCodes.Ldloca, next), (OpCodes.Ldflda, StateMachines.StateField(machine)!.On(other)), (OpCodes.Ldc_I4, partner.State), (OpCodes.Stind_I4, null));
        Step((OpCodes.Ldarg_0, null), (OpCodes.Ldfld, BuilderOf(old)!.On(self)), (OpCodes.Stloc, builder), (OpCodes.Ldarg_0, null), (OpCodes.Initobj, self));
        if (Markers.CountOf(b, partner) is { } enter)
        {
            Step((OpCodes.Ldc_I4, enter.Previous.Constant()), (OpCodes.Call, enter.Operand));
        }

        if (Markers.CountOf(a, suspension) is { } counted)
        {
            Step((OpCodes.Ldc_I4, counted.Previous.Constant()), (OpCodes.Call, a.Code[suspension.Resume..].First(i => i.Operand is MethodReference { Name: "Leave" }).Operand));
        }

        Step((OpCodes.Ldloca, next), (OpCodes.Call, b.Method.On(other)));
        Step((OpCodes.Ldloc, builder), (OpCodes.Box, builder.VariableType), (OpCodes.Ldloca, next), (OpCodes.Ldfld, BuilderOf(machine)!.On(other)), (OpCodes.Box, builder.VariableType));
        Step((OpCodes.Call, new RuntimeCalls(method.Module).HandOver), (OpCodes.Ret, null));
        method.Body.Instructions.Add(skip);
    }
}
