using Mono.Cecil.Rocks;

namespace Proteus.Tooling.Compiler;

/// <summary>Writes a loop's segment as a method that takes its caller's arguments and shared locals by reference, and returns the number of its exit.</summary>
internal sealed class TurnWriter(Flow flow, Segment segment)
{
    private readonly MethodDefinition source = flow.Method;
    private readonly Dictionary<Instruction, Instruction> starts = [];

    /// <summary>There is no reference to a reference.</summary>
    public static bool GoesByValue(TypeReference type) => type.Unmodified() is ByReferenceType or PinnedType;

    public MethodDefinition Write(int number)
    {
        var turn = Synthetic.Like(source, source.DeclaringType, $"{source.Name}{Markers.Turn}{number}_{segment.Contract}");
        turn.IsPrivate = true;

        // Inlined into its endless caller, it could never be replaced.
        turn.NoInlining = true;
        turn.ReturnType = source.Module.TypeSystem.Int32;
        turn.Body.InitLocals = true;
        segment.Shared.ForEach(s =>
            turn.Parameters.Add(
                new ParameterDefinition(s.Name, 0, (s.Local.VariableType as PinnedType)?.ElementType ?? s.Local.VariableType)
            )
        );
        var byReference = turn
            .Parameters.Where(
                (p, i) =>
                    !GoesByValue(
                        i < source.Parameters.Count ? p.ParameterType : segment.Shared[i - source.Parameters.Count].Local.VariableType
                    )
            )
            .ToHashSet();
        byReference.ToList().ForEach(p => (p.ParameterType, p.Attributes) = (new ByReferenceType(p.ParameterType), 0));
        var locals = source.Body.Variables.Select(v => turn.NewLocal(v.VariableType)).ToList();
        var exits = segment.Exits.ToDictionary(e => flow.Code[e], _ => Synthetic.New(OpCodes.Nop));
        segment.Body.ForEach(i => starts[flow.Code[i]] = Synthetic.New(OpCodes.Nop));
        Instruction Target(Instruction original) => exits.GetValueOrDefault(original) ?? starts[original];

        turn.Emit(OpCodes.Br, starts[flow.Code[segment.Start]]);
        foreach (var original in segment.Body.Select(i => flow.Code[i]))
        {
            var shared =
                original.Local() is { } local && segment.Shared.FindIndex(s => s.Local.Index == local) is >= 0 and var at
                    ? turn.Parameters[source.Parameters.Count + at]
                : original.Argument() is { } argument ? turn.Argument(argument)
                : null;
            turn.EmitAt(
                starts[original],
                shared != null
                    ? () => EmitAccess(turn, original, shared, byReference.Contains(shared))
                    : () =>
                        turn.Emit(
                            original.Long(),
                            original.Operand switch
                            {
                                Instruction one => Target(one),
                                Instruction[] many => Array.ConvertAll(many, Target),
                                _ => Synthetic.OperandOf(original, turn, locals),
                            }
                        )
            );
            if (original.FallsThrough() && exits.TryGetValue(original.Next, out var exit))
            {
                turn.Emit(OpCodes.Br, exit);
            }
        }

        foreach (var (stub, index) in exits.Values.Select((s, i) => (s, i)))
        {
            turn.Body.Instructions.Add(stub);
            turn.Emit(OpCodes.Ldc_I4, index);
            turn.Emit(OpCodes.Ret);
        }

        // A block that ended before code which stayed behind now ends at whatever follows it here.
        Instruction End(Instruction? original) =>
            segment.Body.Select(i => flow.Code[i]).FirstOrDefault(i => flow[i] >= flow[original]) is { } next
                ? starts[next]
                : exits.Values.First();
        Synthetic.CopyHandlers(segment.Handlers, turn.Body, flow.Code.ToDictionary(i => i, i => End(i)), t => t);
        turn.Body.ExceptionHandlers.ToList().ForEach(h => h.HandlerEnd ??= End(null));

        // Last, since Cecil drops a point along with any instruction that is removed at its offset.
        var points = source.DebugInformation.SequencePoints.ToLookup(p => p.Offset);
        foreach (var (original, start) in starts)
        {
            points[original.Offset].ToList().ForEach(p => turn.DebugInformation.SequencePoints.Add(Synthetic.Move(p, start, p.Document)));
        }

        turn.Body.Optimize();
        return turn;
    }

    private static void EmitAccess(MethodDefinition turn, Instruction original, ParameterDefinition parameter, bool isIndirect)
    {
        var type = isIndirect ? ((ByReferenceType)parameter.ParameterType).ElementType.Unmodified() : null;
        var value = original.Kind() is Code.Stloc or Code.Starg ? turn.NewLocal(type!) : null;
        if (value != null)
        {
            turn.Emit(OpCodes.Stloc, value);
        }

        turn.Emit(OpCodes.Ldarg, parameter);
        if (value != null)
        {
            turn.Emit(OpCodes.Ldloc, value);
            turn.Emit(OpCodes.Stobj, type);
        }
        else if (isIndirect && original.Kind() is Code.Ldloc or Code.Ldarg)
        {
            turn.Emit(OpCodes.Ldobj, type);
        }
    }
}
