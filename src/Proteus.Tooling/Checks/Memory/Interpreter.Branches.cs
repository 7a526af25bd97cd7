namespace Proteus.Tooling.Checks.Memory;

// What each way out of a branch says of the values that it compared.
internal sealed partial class Interpreter
{
    private static Relation Negate(Relation relation) => (Relation)((int)relation ^ 1);

    private static Relation Mirror(Relation relation) =>
        relation switch
        {
            Relation.Less => Relation.Greater,
            Relation.Greater => Relation.Less,
            Relation.AtLeast => Relation.AtMost,
            Relation.AtMost => Relation.AtLeast,
            _ => relation,
        };

    private static Relation RelationOf(Code code) =>
        code switch
        {
            Code.Beq or Code.Ceq => Relation.Equal,
            Code.Bne_Un => Relation.Unequal,
            Code.Blt or Code.Blt_Un or Code.Clt or Code.Clt_Un => Relation.Less,
            Code.Bge or Code.Bge_Un => Relation.AtLeast,
            Code.Bgt or Code.Bgt_Un or Code.Cgt or Code.Cgt_Un => Relation.Greater,
            _ => Relation.AtMost,
        };

    private static Test Compare(Instruction instruction, Value left, Value right) =>
        Simplest(new Test(RelationOf(instruction.Kind()), left, right, instruction.Long().Name.EndsWith(".un", StringComparison.Ordinal)));

    /// <summary>What holds where a branch is taken.</summary>
    private static Test TestOf(Instruction branch, Value[] operands) =>
        branch.Kind() is Code.Brtrue or Code.Brfalse
            ? Simplest(new Test(branch.Kind() == Code.Brtrue ? Relation.Unequal : Relation.Equal, operands[0], Value.Of(0), false))
            : Compare(branch, operands[0], operands[1]);

    /// <summary>The compiler writes "not" as a comparison with zero, and "not null" as "above null".</summary>
    private static Test Simplest(Test test) =>
        test switch
        {
            { Relation: Relation.Greater or Relation.AtMost, IsUnsigned: true, Right.Constant: 0 } => Simplest(
                test with
                {
                    Relation = test.Relation == Relation.Greater ? Relation.Unequal : Relation.Equal,
                }
            ),
            { Relation: Relation.Unequal, Left.Test: { } inner, Right.Constant: 0 } => inner,
            { Relation: Relation.Equal, Left.Test: { } inner, Right.Constant: 0 } => inner with { Relation = Negate(inner.Relation) },
            _ => test,
        };

    /// <returns>Null if it cannot be so.</returns>
    private static Value? Narrow(Value value, Relation relation, Value other, bool isUnsigned)
    {
        if (other.Constant == 0 && relation is Relation.Equal or Relation.Unequal)
        {
            var isNull = relation == Relation.Equal;
            if (value.Nullness == (isNull ? Nullness.Never : Nullness.Always))
            {
                return null;
            }

            if (value.Regions != 0 || value.Target != null)
            {
                return isNull ? Value.Null with { Route = value.Route } : value with { Nullness = Nullness.Never };
            }

            value = value with { Nullness = isNull ? Nullness.Always : Nullness.Never };
        }

        // Offsets compare only within one region, and an unsigned test bounds a number only from above.
        if (
            value.Regions != other.Regions
            || value.Target != other.Target
            || (value.Regions != 0 && (value.IsOpen || other.IsOpen))
            || (isUnsigned && value.Low < 0 && relation is Relation.Greater or Relation.AtLeast)
        )
        {
            return value;
        }

        var strict = relation is Relation.Less or Relation.Greater ? 1 : 0;
        var (caps, lifts) = (
            relation is Relation.Less or Relation.AtMost or Relation.Equal,
            relation is Relation.Greater or Relation.AtLeast or Relation.Equal
        );
        var differs = relation == Relation.Unequal && other.Low == other.High;
        var low =
            lifts && other.Low > -Value.Infinity ? Math.Max(value.Low, other.Low + strict)
            : differs && value.Low == other.Low ? value.Low + 1
            : value.Low;
        var high =
            caps && other.High < Value.Infinity && !(isUnsigned && other.Low < 0 && relation != Relation.Equal)
                ? Math.Min(value.High, other.High - strict)
            : differs && value.High == other.High ? value.High - 1
            : value.High;
        low = isUnsigned && caps && relation != Relation.Equal ? Math.Max(low, 0) : low;
        var upper = caps && other.Bound is { } bound ? bound with { Offset = bound.Offset - strict } : value.Upper;
        return low > high
            ? null
            : value with
            {
                Low = low,
                High = high,
                Upper = value.Upper is { } own && own.IsLike(upper) && own.Offset < upper!.Value.Offset ? own : upper,
            };
    }

    private List<(int To, State State)> Branch(Instruction instruction)
    {
        var (kind, targets) = (instruction.Kind(), instruction.Targets());
        var operands = state.Pop(instruction.Pops(method));
        IEnumerable<(int To, Test? Test)> ways;
        if (kind == Code.Switch)
        {
            ways = targets
                .Select((t, n) => (flow[t], (Test?)new Test(Relation.Equal, operands[0], Value.Of(n), false)))
                .Append((at + 1, operands[0].Low >= 0 ? new Test(Relation.AtLeast, operands[0], Value.Of(targets.Length), false) : null));
        }
        else
        {
            var test = TestOf(instruction, operands);
            ways = [(flow[targets[0]], test), (at + 1, test with { Relation = Negate(test.Relation) })];
        }

        state.Branch();
        var isFloat = flow.Producers(at, 0).Any(p => flow.TypeOf(p)?.MetadataType is MetadataType.Double or MetadataType.Single);
        return
        [
            .. from way in ways
            let then = way.Test == null || isFloat ? state.Clone() : Assume(state.Clone(), way.Test)
            where then != null
            select (way.To, then),
        ];
    }

    /// <returns>Null if the test cannot hold.</returns>
    private static State? Assume(State then, Test test)
    {
        foreach (
            var (value, relation, other) in new[] { (test.Left, test.Relation, test.Right), (test.Right, Mirror(test.Relation), test.Left) }
        )
        {
            if (Narrow(value, relation, other, test.IsUnsigned) is not { } narrowed)
            {
                return null;
            }

            // What a test says of a copy, it says of the variable and of the field that the variable was copied from.
            var (copy, added) = (value.Copy, 0L);
            for (var hops = 0; hops < 3 && copy is var (place, more); hops++)
            {
                added += more;
                var held = place is { From: null, Step: int variable } ? then.Variables[variable] : then.Fields.GetValueOrDefault(place);
                if (held == null)
                {
                    break;
                }

                var moved = added == 0 ? narrowed : narrowed.Plus(Value.Of(-added));
                var known =
                    added == 0 && narrowed.Nullness == Nullness.Always && held.Regions != 0
                        ? Value.Null
                        : held with
                        {
                            Low = moved.Low,
                            High = moved.High,
                            Upper = moved.Upper,
                            Nullness =
                                added == 0 && narrowed.Nullness is Nullness.Never or Nullness.Always ? narrowed.Nullness : held.Nullness,
                        };
                if (place is { From: null, Step: int number })
                {
                    then.Variables[number] = known;
                }
                else
                {
                    then.Fields[place] = known;
                }

                copy = held.Copy;
            }

            // `dup` leaves the tested value on the stack.
            for (var i = 0; i < then.Stack.Count; i++)
            {
                then.Stack[i] = ReferenceEquals(then.Stack[i], value) ? narrowed : then.Stack[i];
            }
        }

        return then;
    }
}
