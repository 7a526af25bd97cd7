using System.Collections.Immutable;
using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>
/// Runs one call in the abstract, along just the paths on which the field has not been set. A test of the field
/// goes the way that its default value takes it, and a path ends where the field is set:
/// <c>if (cache == null) cache = new(); cache.Add(x);</c> never reaches its <c>Add</c>.
/// </summary>
internal sealed partial class Walk(Readers readers, Entry entry)
{
    private readonly ControlFlow control = ControlFlow.Of(entry.Method);
    private readonly Flow flow = Flow.Of(entry.Method);
    private readonly Dictionary<(int At, bool IsSet), Frame> frames = [];
    private readonly Stack<(int At, bool IsSet)> pending = [];
    private readonly FieldDefinition field = readers.Field;
    private Harm? tested;
    private bool sets;

    /// <summary>The worst in the method's own code.</summary>
    public Harm? Harm { get; private set; }

    /// <summary>Where it returns the unset value, or a test of it.</summary>
    public Harm? Returned { get; private set; }

    public bool Tests { get; private set; }

    /// <summary>The calls that it makes meanwhile.</summary>
    public HashSet<Entry> Entered { get; } = [];

    /// <summary>What it returns with the field still unset; null if it never does.</summary>
    public Value? ResultWhileUnset { get; private set; }

    /// <summary>A copy of the unset value that it returns after it has set the field.</summary>
    public Value? ResultOnceSet { get; private set; }

    private bool IsNullable => !this.field.FieldType.Unmodified().IsValueType || this.field.FieldType.Unmodified().Name == "Nullable`1";

    private Value Unset => new(readers.HoldsDefault ? 0 : null, IsUnset: true);

    public void Run()
    {
        var first = new Frame(entry.Holder == null, Unknowns(entry.Start), ImmutableDictionary<object, Value>.Empty);
        for (var argument = 0; argument < ArgumentBits; argument++)
        {
            if ((entry.UnsetArguments >> argument & 1) != 0)
            {
                first = first.Assign(entry.Method.Argument(argument), Unset);
            }
        }

        Reach(entry.Start, first);
        while (pending.TryPop(out var next))
        {
            readers.Steps++;
            Step(next.At, frames[next]);
        }

        frames.Clear();
        frames.TrimExcess();

        // A method that tests the field and sets it fills it at its first use.
        if (!sets)
        {
            Harm = Harm.Worse(Harm, tested);
        }
    }

    private static long? Compare(Code kind, long? left, long? right)
    {
        if (left is not { } a || right is not { } b)
        {
            return null;
        }

        bool? holds = kind switch
        {
            Code.Beq or Code.Ceq or Code.Brfalse => a == b,
            Code.Bne_Un or Code.Brtrue => a != b,
            Code.Bgt or Code.Cgt => a > b,
            Code.Bgt_Un or Code.Cgt_Un => (ulong)a > (ulong)b,
            Code.Blt or Code.Clt => a < b,
            Code.Blt_Un or Code.Clt_Un => (ulong)a < (ulong)b,
            Code.Bge => a >= b,
            Code.Ble => a <= b,
            Code.Bge_Un => (ulong)a >= (ulong)b,
            Code.Ble_Un => (ulong)a <= (ulong)b,
            _ => null,
        };
        return holds == null ? null : holds.Value ? 1 : 0;
    }

    private ImmutableList<Value> Unknowns(int at) => [.. new Value[flow.DepthAt(at)]];

    private void Reach(int at, Frame frame)
    {
        if (!frame.Matters)
        {
            return;
        }

        if (frame.Stack.Count != flow.DepthAt(at))
        {
            frame = frame with { Stack = Unknowns(at) };
        }

        var known = frames.GetValueOrDefault((at, frame.IsSet));
        var joined = known?.Join(frame) ?? frame;
        if (!ReferenceEquals(joined, known))
        {
            frames[(at, frame.IsSet)] = joined;
            pending.Push((at, frame.IsSet));
        }
    }

    private void Report(HarmKind kind, int at) => Harm = Harm.Worse(Harm, new Harm(kind, new Spot(entry.Method, at)));

    /// <summary>Null fails where an object is needed. Any other value is merely used.</summary>
    private void ReportDereference(int at) =>
        Report(readers.HoldsDefault && !field.FieldType.Unmodified().IsValueType ? HarmKind.Fails : HarmKind.Uses, at);

    private Harm TestAt(int at) => new(IsNullable ? HarmKind.Expects : HarmKind.Uses, new Spot(entry.Method, at));

    private void Step(int at, Frame before)
    {
        var instruction = flow.Code[at];
        var count = instruction.Pops(entry.Method);
        var operands = before.Stack.GetRange(before.Stack.Count - count, count);
        var rest = before with { Stack = before.Stack.RemoveRange(before.Stack.Count - count, count) };
        var onward = new List<int>();
        foreach (var next in control.Successors(at))
        {
            // A finally block is entered only by leaving its try block, which also leads straight on.
            var handler = entry.Method.Body.ExceptionHandlers
                .FirstOrDefault(h => flow[h.FilterStart ?? h.HandlerStart] == next);
            if (handler == null && instruction.OpCode.Code != Code.Endfinally)
            {
                onward.Add(next);
            }
            else if (handler != null
                && (handler.HandlerType != ExceptionHandlerType.Finally || instruction.Kind() == Code.Leave))
            {
                Reach(next, before with { Stack = Unknowns(next) });
            }
        }

        if (instruction.OpCode.FlowControl == FlowControl.Cond_Branch)
        {
            Branch(at, operands, rest, onward);
            return;
        }

        foreach (var after in Execute(at, operands, rest))
        {
            foreach (var next in onward)
            {
                Reach(next, after);
            }
        }
    }

    private void Branch(int at, ImmutableList<Value> operands, Frame frame, List<int> onward)
    {
        var instruction = flow.Code[at];
        var kind = instruction.Kind();
        var left = operands[0];
        var right = operands.Count > 1 ? operands[1] : new Value(0);
        var targets = instruction.Targets();
        var outcome = kind == Code.Switch ? left.Number : 1 - Compare(kind, left.Number, right.Number);
        int? taken = outcome == null ? null : outcome >= 0 && outcome < targets.Length ? flow[targets[outcome.Value]] : at + 1;
        var involvesField = left.IsUnset || left.IsTest || right.IsUnset || right.IsTest;
        if (involvesField)
        {
            Tests = true;
            tested ??= TestAt(at);
            if (taken != null && OnlyThrows(taken.Value))
            {
                Report(HarmKind.Fails, at);
            }
        }

        if (taken == null && operands.Any(v => v.IsOfCompanion))
        {
            taken = WayToFill(at, onward);
        }

        foreach (var next in onward.Where(next => taken == null || next == taken || onward.Count == 1))
        {
            // Whichever way a test of a doubtful copy goes, the code has provided for it.
            Reach(next, involvesField && taken == null && IsNullable && readers.HoldsDefault ? frame.WithoutDoubt() : frame);
        }
    }

    /// <summary>
    /// A companion guards the field as it does in a new object, so its default leads to the assignment:
    /// <c>if (DateTime.UtcNow >= expiry) { token = ...; expiry = ...; }</c>.
    /// </summary>
    private int? WayToFill(int branch, List<int> onward)
    {
        bool Fills(int at) => readers.MaySet(new Spot(entry.Method, at));
        return onward.FindAll(next => control.After([next], at => at != branch).Any(Fills)) is [var only] ? only : null;
    }

    private bool OnlyThrows(int start)
    {
        foreach (var instruction in flow.Code.Skip(start))
        {
            if (instruction.OpCode.Code == Code.Throw || NeverReturns(instruction))
            {
                return true;
            }

            if (!instruction.FallsThrough() || instruction.Targets().Length > 0)
            {
                break;
            }
        }

        return false;
    }

    private bool NeverReturns(Instruction call) =>
        call.IsCall()
        && readers.Release.Graph.Callee(call) is { HasBody: true, IsVirtual: false } callee
        && !callee.Body.Instructions.Any(i => i.OpCode.Code == Code.Ret);

    private List<Frame> Execute(int at, ImmutableList<Value> operands, Frame frame)
    {
        var instruction = flow.Code[at];
        var kind = instruction.Kind();
        var variable = instruction.Argument() is { } number ? entry.Method.Argument(number) : Sources.VariableOf(instruction);
        if (variable != null)
        {
            return [UseVariable(kind, variable, operands, frame)];
        }

        if (instruction.Operand is FieldReference reference && kind != Code.Ldtoken)
        {
            return [UseField(at, readers.Release.Matching.New.Find(reference), operands, frame)];
        }

        if (instruction.IsCall() || instruction.TakesAddressOfMethod())
        {
            return Call(at, operands, frame);
        }

        switch (kind)
        {
            case Code.Ret:
                // An async method has ended where it set its result. It also returns when it has failed.
                if (!IsAsync(entry.Method))
                {
                    Return(at, operands.Count > 0 ? operands[0] : default, frame);
                }

                return [];
            case Code.Dup:
                return [frame.Push(operands[0]).Push(operands[0])];
            case Code.Pop or Code.Initobj:
                return [frame];
            case Code.Ldnull or Code.Ldc_I4 or Code.Ldc_I8:
                return [frame.Push(new Value(instruction.Constant() ?? instruction.Operand as long? ?? 0))];
            case Code.Isinst when operands[0].Number != 0:
                return [frame.Push(operands[0] with { Number = null })];
            case Code.Box when field.FieldType.Unmodified().IsValueType || !operands[0].IsUnset:
                return [Use(at, operands, frame).Push(default)];
            case Code.Isinst or Code.Castclass or Code.Box:
            case Code.Conv_I8 or Code.Conv_U8 or Code.Conv_I4 when operands[0].Number == 0:
                return [frame.Push(operands[0])];
            case Code.Ceq or Code.Cgt or Code.Cgt_Un or Code.Clt or Code.Clt_Un:
                var result = Compare(kind, operands[0].Number, operands[1].Number);
                return [frame.Push(Value.From(operands) with { Number = result, IsTest = operands.Any(v => v.IsUnset || v.IsTest) })];
        }

        if (operands is [{ IsUnset: true }, ..] && Stores.AssignsThrough(instruction, 0))
        {
            return [Set(frame)];
        }

        var isDivisor = kind is Code.Div or Code.Div_Un or Code.Rem or Code.Rem_Un
            && operands[1] is { IsUnset: true, Number: 0 }
            && field.FieldType.Unmodified().MetadataType is not (MetadataType.Single or MetadataType.Double);
        if (isDivisor)
        {
            Report(HarmKind.Fails, at);
        }
        else if (operands is [{ IsUnset: true }, ..])
        {
            ReportDereference(at);
        }

        frame = Use(at, operands, frame);
        return [instruction.Pushes() == 0 ? frame : frame.Push(Value.From(operands))];
    }

    private static bool IsAsync(MethodDefinition method) =>
        StateMachines.DrivenBy(method) is { } machine && StateMachines.IsAsync(machine) && !StateMachines.IsIterator(machine);

    private Frame Use(int at, IEnumerable<Value> operands, Frame frame)
    {
        foreach (var operand in operands)
        {
            if (operand.IsUnset)
            {
                Report(HarmKind.Uses, at);
            }
            else if (operand.IsTest)
            {
                Tests = true;
                tested ??= TestAt(at);
            }
        }

        return frame;
    }

    private Frame Set(Frame frame)
    {
        sets = true;
        return frame with { IsSet = true };
    }

    private void Return(int at, Value result, Frame frame)
    {
        if (result.IsUnset)
        {
            Returned = Harm.Worse(Returned, new Harm(HarmKind.Uses, new Spot(entry.Method, at)));
        }
        else if (result.IsTest)
        {
            Tests = true;
            Returned = Harm.Worse(Returned, TestAt(at));
        }

        if (!frame.IsSet)
        {
            ResultWhileUnset = Value.Join(ResultWhileUnset, result);
        }
        else if (result.IsUnset)
        {
            ResultOnceSet = Value.Join(ResultOnceSet, result);
        }
    }

    private static Frame UseVariable(Code kind, object variable, ImmutableList<Value> operands, Frame frame)
    {
        var held = frame.Variables.GetValueOrDefault(variable);
        return kind switch
        {
            Code.Stloc or Code.Starg or Code.Stfld => frame.Assign(variable, operands[^1]),
            Code.Ldloca or Code.Ldarga or Code.Ldflda when !held.IsUnset => frame.Assign(variable, default).Push(default),
            _ => frame.Push(held),
        };
    }

    private Frame UseField(int at, FieldDefinition? used, ImmutableList<Value> operands, Frame frame)
    {
        var instruction = flow.Code[at];
        var isStore = instruction.StoresField();
        var hasReceiver = operands.Count > (isStore ? 1 : 0);
        if (hasReceiver && operands[0].IsUnset)
        {
            if (isStore && field.FieldType.Unmodified().IsValueType)
            {
                return Set(frame);
            }

            ReportDereference(at);
        }

        var isOurs = used == field && !frame.IsSet && Holder.OfField(new Spot(entry.Method, at)) == entry.Holder;
        if (isStore)
        {
            if (operands[^1].IsUnset && !isOurs)
            {
                // It is followed no further, so a null that its author ruled out is taken to fail.
                Report(readers.HoldsDefault && Nullability.RejectsNull(field) ? HarmKind.Fails : HarmKind.Uses, at);
            }

            return isOurs && operands[^1].Number != 0 ? Set(frame) : frame;
        }

        if (isOurs)
        {
            return frame.Push(Unset);
        }

        var isLoad = instruction.OpCode.Code is Code.Ldfld or Code.Ldsfld;
        var isCompanion = isLoad && used != null && !frame.IsSet && readers.IsCompanion(used);
        return frame.Push(isCompanion ? Value.Companion : default);
    }
}
