using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Lets an async loop whose awaits or locals changed take its new body. The old state machine cannot hold
/// the new locals, so when it resumes it fills a new machine, runs that, and lets it complete the old task.
/// An await hands over only if its turn is unedited before it, or after it.
/// </summary>
internal sealed class Handovers(UpdatePlan plan, ValueConversions conversions)
{
    private const int Finished = -2;

    private readonly Matching matching = plan.Shapes.Matching;

    public void Plan()
    {
        foreach (var method in plan.Shapes.Types.SelectMany(t => t.Methods))
        {
            if (
                StateMachines.MachineOf(method) is { IsValueType: true } machine
                && matching.OldOf(machine) == null
                && (matching.OldOf(method) ?? matching.Predecessors.GetValueOrDefault(method)) is { } before
                && StateMachines.MachineOf(before) is { IsValueType: true } old
                && matching.SameConstraints(old, machine)
                && BuilderOf(old) is { } builder
                && BuilderOf(machine) is { } next
                && conversions.Between(builder.FieldType, next.FieldType) == ValueConversion.Identity
            )
            {
                Plan(old, machine);
            }
        }
    }

    private static FieldDefinition? BuilderOf(TypeDefinition machine) =>
        machine.Fields.FirstOrDefault(f =>
            f.Name == "<>t__builder"
            && f.FieldType.Name.StartsWith("Async", StringComparison.Ordinal)
            && f.FieldType.Namespace == "System.Runtime.CompilerServices"
        );

    private void Plan(TypeDefinition old, TypeDefinition machine)
    {
        var (from, to) = (StateMachines.MoveNext(old)!, StateMachines.MoveNext(machine)!);
        var (a, b) = (ControlFlow.Of(from), ControlFlow.Of(to));
        var method = Synthetic.Like(from, old, from.Name);
        bool Same(Suspension x, Suspension y, bool afterwards) =>
            matching.Same(AwaiterOf(a.Flow, x).FieldType, AwaiterOf(b.Flow, y).FieldType)
            && Outline(a, x, afterwards).SequenceEqual(Outline(b, y, afterwards));

        foreach (var suspension in a.Suspensions)
        {
            Suspension? Partner(bool afterwards) =>
                b.Suspensions.FindAll(s => Same(suspension, s, afterwards)) is [var only]
                && a.Suspensions.Count(s => Same(s, only, afterwards)) == 1
                    ? only
                    : null;
            if (
                (Partner(afterwards: false) ?? Partner(afterwards: true)) is { } partner
                && Carried(from, suspension, to, partner) is { } fields
            )
            {
                Emit(method, a.Flow, suspension, b.Flow, partner, fields);
                plan.Handovers[(from, suspension.State)] = new Resumption(
                    to,
                    partner.State,
                    !Same(suspension, partner, afterwards: false),
                    !Same(suspension, partner, afterwards: true)
                );
            }
        }

        if (method.Body.Instructions.Count > 0)
        {
            method.Append(from, from.Body.Instructions);
            plan.Redirects[from] = method;
        }
    }

    /// <summary>What an await waits for, with the code of its turn before or after it. Outside a loop, all the code.</summary>
    private static IEnumerable<string> Outline(ControlFlow flow, Suspension suspension, bool afterwards)
    {
        // Jumps, and the clearing of locals that go out of scope, come and go with edits elsewhere.
        static bool Clears(Instruction? i) =>
            i?.Argument() == 0
            && i.Next is { } value
            && value.Next is { OpCode.Code: Code.Stfld, Operand: FieldReference field }
            && (
                (value.Kind() == Code.Ldnull && Names.IsNumbered(field.Name))
                || (value.Constant() == 0 && field.Name.StartsWith("<>7__", StringComparison.Ordinal))
            );
        static bool IsPlumbing(Instruction i) =>
            i.OpCode.FlowControl == FlowControl.Branch || Clears(i) || Clears(i.Previous) || Clears(i.Previous?.Previous);

        var (code, call) = (flow.Flow.Code, StateMachines.AwaitedCall(flow.Flow, suspension.Exit));
        var start = flow.Flow.StatementStart(call);
        return flow.Loops.Find(l => l.Contains(call)) is not { } loop
            ? code.Select(Ops.Outline).Append($"{suspension.State}")
            : (
                afterwards
                    ? flow.After([suspension.Resume], i => i != loop.Header && loop.Contains(i))
                        .Where(i => i != loop.Header && loop.Contains(i))
                    : flow.Before([start], i => i != loop.Header).Where(i => i != start)
            )
                .Order()
                .Where(i => !IsPlumbing(code[i]))
                .Append(call)
                .Select(i => code[i].Outline());
    }

    private static FieldDefinition AwaiterOf(Flow flow, Suspension suspension) =>
        World.Of(flow.Method)!.Find((FieldReference)flow.Code[suspension.Resume..].First(i => i.OpCode.Code == Code.Ldfld).Operand)!;

    /// <returns>The old field for each one that the new body goes on to read; null if one has none.</returns>
    private List<(FieldDefinition From, FieldDefinition To)>? Carried(
        MethodDefinition from,
        Suspension suspension,
        MethodDefinition to,
        Suspension partner
    )
    {
        var (awaiter, live, stillLive) = (
            AwaiterOf(Flow.Of(to), partner),
            Continuations.LiveFields(to, partner.Resume),
            Continuations.LiveFields(from, suspension.Resume)
        );
        var needed = to
            .DeclaringType.InstanceFields()
            .Where(f =>
                f != awaiter
                && f != StateMachines.StateField(to.DeclaringType)
                && f != BuilderOf(to.DeclaringType)
                && (!Names.IsNumbered(f.Name) || live.Contains(f))
            );
        var pairs = new List<(FieldDefinition, FieldDefinition)> { (AwaiterOf(Flow.Of(from), suspension), awaiter) };
        foreach (var field in needed)
        {
            var sources = from
                .DeclaringType.InstanceFields()
                .Where(f =>
                    Names.Stem(f.Name) == Names.Stem(field.Name)
                    && conversions.Between(f.FieldType, field.FieldType) != ValueConversion.None
                    && (!Names.IsNumbered(f.Name) || stillLive.Contains(f) || Continuations.IsSetBefore(from, f, suspension.Store))
                )
                .ToList();
            if (sources is not [var source] || pairs.Any(p => p.Item1 == source))
            {
                return null;
            }

            pairs.Add((source, field));
        }

        return plan.Shapes.MentionsReplaced(awaiter.FieldType) ? null : pairs;
    }

    private void Emit(
        MethodDefinition method,
        Flow a,
        Suspension suspension,
        Flow b,
        Suspension partner,
        List<(FieldDefinition From, FieldDefinition To)> fields
    )
    {
        var (old, machine) = (a.Method.DeclaringType, b.Method.DeclaringType);
        var (self, other) = (old.Self(), machine.Of(old.GenericParameters));
        var (next, skip) = (method.NewLocal(other), Synthetic.New(OpCodes.Nop));
        void Step(params (OpCode Op, object? Operand)[] code) => Array.ForEach(code, c => method.Emit(c.Op, c.Operand));

        Step(
            (OpCodes.Ldarg_0, null),
            (OpCodes.Ldfld, StateMachines.StateField(old)!.On(self)),
            (OpCodes.Ldc_I4, suspension.State),
            (OpCodes.Bne_Un, skip)
        );
        var builder = method.NewLocal(BuilderOf(old)!.FieldType);
        var (converted, failed) = (Synthetic.New(OpCodes.Nop), Synthetic.New(OpCodes.Ret));
        Step((OpCodes.Ldarg_0, null), (OpCodes.Ldfld, BuilderOf(old)!.On(self)), (OpCodes.Box, builder.VariableType));
        Step((OpCodes.Call, new RuntimeCalls(method.Module).WithTask), (OpCodes.Unbox_Any, builder.VariableType), (OpCodes.Stloc, builder));

        // This machine may itself have just taken over, and its predecessor will ask for the task.
        Step((OpCodes.Ldarg_0, null), (OpCodes.Ldloc, builder), (OpCodes.Stfld, BuilderOf(old)!.On(self)));
        Step(
            (OpCodes.Ldarg_0, null),
            (OpCodes.Ldflda, StateMachines.StateField(old)!.On(self)),
            (OpCodes.Ldc_I4, Finished),
            (OpCodes.Stind_I4, null)
        );
        if (Markers.CountOf(a, suspension) is { } counted)
        {
            Step(
                (OpCodes.Ldc_I4, counted.Previous.Constant()),
                (OpCodes.Call, a.Code[suspension.Resume..].First(i => i.Operand is MethodReference { Name: "Leave" }).Operand)
            );
        }

        // An exception that left MoveNext would end the process, so it ends the call.
        var guard = new ExceptionHandler(ExceptionHandlerType.Catch)
        {
            CatchType = method.Module.TypeSystem.Object,
            TryStart = method.Emit(OpCodes.Nop),
            HandlerEnd = failed,
        };
        foreach (var (from, to) in fields)
        {
            Step((OpCodes.Ldloca, next), (OpCodes.Ldarg_0, null), (OpCodes.Ldfld, from.On(self)));
            conversions.Emit(method, from.FieldType, to.FieldType);
            Step((OpCodes.Stfld, to.On(other)));
        }

        method.Emit(OpCodes.Leave, converted);
        guard.TryEnd = guard.HandlerStart = method.Emit(OpCodes.Ldloc, builder);
        Step((OpCodes.Box, builder.VariableType), (OpCodes.Call, new RuntimeCalls(method.Module).FailCall), (OpCodes.Leave, failed));
        method.Body.ExceptionHandlers.Add(guard);
        method.Body.Instructions.Add(failed);
        method.Body.Instructions.Add(converted);

        // Written in a way that marks no suspension. The old machine is done, and must keep nothing alive.
        Step(
            (OpCodes.Ldloca, next),
            (OpCodes.Ldflda, StateMachines.StateField(machine)!.On(other)),
            (OpCodes.Ldc_I4, partner.State),
            (OpCodes.Stind_I4, null)
        );
        foreach (var field in old.InstanceFields().Where(f => f != BuilderOf(old) && f != StateMachines.StateField(old)))
        {
            Step((OpCodes.Ldarg_0, null), (OpCodes.Ldflda, field.On(self)), (OpCodes.Initobj, field.FieldType));
        }

        if (Markers.CountOf(b, partner) is { } enter)
        {
            Step((OpCodes.Ldc_I4, enter.Previous.Constant()), (OpCodes.Call, enter.Operand));
        }

        Step((OpCodes.Ldloca, next), (OpCodes.Call, b.Method.On(other)));
        Step(
            (OpCodes.Ldloc, builder),
            (OpCodes.Box, builder.VariableType),
            (OpCodes.Ldloca, next),
            (OpCodes.Ldfld, BuilderOf(machine)!.On(other)),
            (OpCodes.Box, builder.VariableType)
        );
        Step((OpCodes.Call, new RuntimeCalls(method.Module).HandOver), (OpCodes.Ret, null));
        method.Body.Instructions.Add(skip);
    }
}
