namespace Proteus.Tooling.Checks.Memory;

// Helpers that only test their arguments and throw. They run in their caller's place, so that it learns what they tested.
internal sealed partial class Interpreter
{
    private const int LongestGuard = 64;
    private const int MostGuardTests = 6;

    /// <summary>The instructions from which it can return; null if it does more on the way than test.</summary>
    private HashSet<Instruction>? GuardIn(MethodDefinition callee)
    {
        if (
            callee is not ({ HasBody: true, IsConstructor: false } and ({ IsVirtual: false } or { IsFinal: true }))
            || !callee.ReturnType.IsVoid()
            || callee.Body is not { HasExceptionHandlers: false, Instructions.Count: <= LongestGuard }
            || callee.Body.Instructions.Any(i => i.Targets().Any(t => t.Offset <= i.Offset))
            || callee.Body.Instructions.Count(i => i.OpCode.FlowControl == FlowControl.Cond_Branch) is 0 or > MostGuardTests
        )
        {
            return null;
        }

        var returning = new HashSet<Instruction>();
        foreach (var instruction in callee.Body.Instructions.Reverse())
        {
            var goesOn = instruction.FallsThrough() && !(instruction.IsCall() && check.NeverReturns((MethodReference)instruction.Operand));
            if (instruction.OpCode.Code == Code.Ret || instruction.Targets().Any(returning.Contains) || (goesOn && returning.Contains(instruction.Next)))
            {
                returning.Add(instruction);
            }
        }

        static bool OnlyTests(Instruction i) =>
            i.Kind() is Code.Ldarg or Code.Ldfld or Code.Ldsfld or Code.Ldc_I4 or Code.Conv_U or Code.Conv_I or Code.Conv_I8 or Code.Conv_U8
                or Code.Add or Code.Sub or Code.Nop or Code.Ret or Code.Br
            || (i.OpCode.FlowControl == FlowControl.Cond_Branch && i.Kind() != Code.Switch);
        return returning.Count > 0
            && returning.All(OnlyTests)
            && !callee.Parameters.Any(p => p.ParameterType.MetadataType is MetadataType.Single or MetadataType.Double)
            ? returning
            : null;
    }

    /// <returns>The state in which it returns; null if it must throw.</returns>
    private State? RunGuard(Instruction next, State? entry, HashSet<Instruction> returning, Value[] given)
    {
        if (entry == null)
        {
            return null;
        }

        for (state = entry; returning.Contains(next) && next.OpCode.Code != Code.Ret; next = next.Next)
        {
            if (next.Kind() == Code.Br)
            {
                return RunGuard((Instruction)next.Operand, state, returning, given);
            }

            if (next.OpCode.FlowControl == FlowControl.Cond_Branch)
            {
                var test = TestOf(next, state.Pop(next.Pops(method)));
                state.Branch();
                var (yes, no) = (Assume(state.Clone(), test), Assume(state.Clone(), test with { Relation = Negate(test.Relation) }));
                var (taken, passed) = (RunGuard((Instruction)next.Operand, yes, returning, given), RunGuard(next.Next, no, returning, given));
                return taken == null || passed == null ? taken ?? passed : taken.Join(passed, widens: false);
            }

            Step(next, given);
            state.Stack.AddRange(next.Kind() == Code.Ldarg ? [Current(state.Pop())] : []);
        }

        return returning.Contains(next) ? state : null;
    }

    /// <summary>An argument, with what earlier tests have said of the place that it was copied from.</summary>
    private Value Current(Value argument) =>
        argument is { Regions: 0, Copy: var (place, added) }
        && (place is { From: null, Step: int variable } ? state.Variables[variable] : state.Fields.GetValueOrDefault(place))?.Plus(Value.Of(added)) is { } now
            ? argument with { Low = Math.Max(argument.Low, now.Low), High = Math.Min(argument.High, now.High), Upper = now.Upper ?? argument.Upper }
            : argument;
}
