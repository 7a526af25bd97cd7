namespace Proteus.Tooling.Il;

/// <summary>
/// A catch block that awaits is compiled outside its try statement, behind a flag that the real handler sets.
/// This finds where the try block's normal exits go, since for them the flag is clear.
/// </summary>
internal static class PendingCatches
{
    public static IEnumerable<(int Leave, int Target)> NormalExits(Flow flow)
    {
        foreach (
            var handler in flow.Method.Body.ExceptionHandlers.Where(h =>
                h.HandlerType is ExceptionHandlerType.Catch or ExceptionHandlerType.Filter
            )
        )
        {
            if (
                flow.Code[..flow[handler.HandlerEnd]] is [.., var mark, var store, { Operand: Instruction after } leave]
                && leave.Kind() == Code.Leave
                && mark.Constant() > 0
                && IsTemporary(store, flow.Method)
                && Skip(flow, flow[after], Place(store)) is { } target
            )
            {
                foreach (
                    var at in Enumerable
                        .Range(flow[handler.TryStart], flow[handler.TryEnd] - flow[handler.TryStart])
                        .Where(i => flow.Code[i].Operand == after)
                )
                {
                    yield return (at, target);
                }
            }
        }
    }

    /// <summary>The compiler clears its flag just before the try block; a programmer's own flag may be set inside it.</summary>
    private static bool IsTemporary(Instruction store, MethodDefinition method) =>
        Place(store) is { } place
        && method
            .Body.Instructions.Where(i => (i.StoresField() || i.Kind() == Code.Stloc) && Equals(Place(i), place))
            .All(i =>
                i.Previous.Constant() == 0
                || i.Next.Kind() == Code.Leave && method.Body.ExceptionHandlers.Any(h => h.HandlerEnd == i.Next.Next)
                || place is string
            )
        && (place is not string name || name.StartsWith("<>7__wrap", StringComparison.Ordinal));

    private static object? Place(Instruction instruction) => instruction.Local() ?? (object?)(instruction.Operand as FieldReference)?.Name;

    /// <summary>Runs the tests of the flag with it clear. Null if the code does not begin with one.</summary>
    private static int? Skip(Flow flow, int at, object? flag)
    {
        var (stack, clear) = (new Stack<int>(), new HashSet<object?> { flag });
        int? decided = null;
        for (; ; at++)
        {
            var next = flow.Code[at];
            if (next.Constant() is { } number)
            {
                stack.Push(number);
            }
            else if (next.Kind() is Code.Ldloc or Code.Ldfld && clear.Contains(Place(next)))
            {
                stack.Push(0);
            }
            else if (next.Kind() == Code.Stloc && stack.TryPop(out var value) && value == 0)
            {
                clear.Add(next.Local());
            }
            else if (next.Kind() is Code.Beq or Code.Bne_Un && stack.Count == 2)
            {
                decided = stack.Pop() == stack.Pop() == (next.Kind() == Code.Beq) ? flow[(Instruction)next.Operand] : at + 1;
                if (decided <= at)
                {
                    return decided;
                }

                at = decided.Value - 1;
            }
            else if (next.Argument() != 0 || !clear.Contains(Place(next.Next)) || next.Next.Kind() != Code.Ldfld)
            {
                return decided;
            }
        }
    }
}
