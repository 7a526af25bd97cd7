using System.Collections.Immutable;
using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

internal sealed partial class Walk
{
    private const int ArgumentBits = 128;

    private List<Frame> Call(int at, ImmutableList<Value> operands, Frame frame)
    {
        var instruction = flow.Code[at];
        var call = (MethodReference)instruction.Operand;
        Frame With(Frame after, Value result) => instruction.Pushes() == 0 ? after : after.Push(result);

        if (call.Name == "SetResult" && IsAsync(entry.Method) && call.DeclaringType.Name.Contains("MethodBuilder", StringComparison.Ordinal))
        {
            Return(at, default, Use(at, operands, frame));
            return [];
        }

        var hasReceiver = call.HasThis && instruction.OpCode.Code != Code.Newobj && operands.Count > 0;
        for (var n = 0; n < operands.Count; n++)
        {
            var isAddress = n < operands.Count - call.Parameters.Count || instruction.TakesAddressOfMethod()
                ? call.Name == ".ctor"
                : call.Parameters[n - (hasReceiver ? 1 : 0)].ParameterType.IsByReference;
            if (operands[n].IsUnset && isAddress)
            {
                // An atomic read or exchange yields what the field held.
                var isAtomic = call.DeclaringType.Name is "Interlocked" or "Volatile";
                var yieldsOld = isAtomic && call.Name is "Read" or "Exchange" or "CompareExchange";
                var after = Stores.AssignsThrough(instruction, n) ? Set(frame) : isAtomic ? frame : Use(at, operands, frame);
                return [With(after, yieldsOld ? operands[n] : default)];
            }
        }

        if (hasReceiver && operands[0].IsUnset)
        {
            return [With(frame, CallOnUnset(at, call))];
        }

        var targets = readers.Release.Targets(instruction).Where(m => m.HasBody).ToList();
        var isOwn = readers.Release.Graph.Callee(instruction) != null && targets.Count > 0;
        var results = new List<Frame>();
        if (!isOwn)
        {
            results.Add(With(frame, CallFramework(at, call, operands, frame)));

            // The framework's declaration speaks for every override of it.
            operands = [.. new Value[operands.Count]];
        }

        foreach (var target in targets)
        {
            foreach (var (after, result) in CallOwn(at, target, operands, frame))
            {
                results.Add(With(after, result));
            }
        }

        return NeverReturns(instruction) ? [] : results;
    }

    private Value CallOnUnset(int at, MethodReference call)
    {
        if (call.DeclaringType.Name != "Nullable`1" || !readers.HoldsDefault)
        {
            ReportDereference(at);
            return default;
        }

        if (call.Name == "get_Value")
        {
            Report(HarmKind.Fails, at);
        }

        Tests = true;
        return call.Name == "get_HasValue" ? new Value(0, IsTest: true) : default;
    }

    private Value CallFramework(int at, MethodReference call, ImmutableList<Value> operands, Frame frame)
    {
        if (!operands.Any(v => v.IsUnset))
        {
            Use(at, operands, frame);
            return Value.From(operands);
        }

        if (readers.HoldsDefault && !field.FieldType.Unmodified().IsValueType)
        {
            if (call.Name is "IsNullOrEmpty" or "IsNullOrWhiteSpace")
            {
                return new Value(operands[0].Number == 0 ? 1 : null, IsTest: true);
            }

            if (call.Name is "op_Equality" or "op_Inequality" or "ReferenceEquals" && operands.Count == 2)
            {
                var kind = call.Name == "op_Inequality" ? Code.Bne_Un : Code.Ceq;
                return new Value(Compare(kind, operands[0].Number, operands[1].Number), IsTest: true);
            }
        }

        Report(HarmKind.Uses, at);
        var definition = readers.Release.Matching.New.Resolve<MethodDefinition>(call);
        var first = operands.Count - call.Parameters.Count;
        for (var n = Math.Max(first, 0); n < operands.Count; n++)
        {
            var makesDelegate = n == 0 && definition?.DeclaringType.IsDelegate() == true && definition.IsConstructor;
            if (operands[n].IsUnset && (makesDelegate || definition == null || Nullability.RejectsNull(definition, n - first)))
            {
                ReportDereference(at);
            }
        }

        return default;
    }

    private List<(Frame After, Value Result)> CallOwn(int at, MethodDefinition target, ImmutableList<Value> operands, Frame frame)
    {
        var instruction = flow.Code[at];
        var body = StateMachines.MoveNextOf(target) ?? target;
        var first = instruction.OpCode.Code == Code.Newobj ? 1 : 0;
        UInt128 unset = 0;
        foreach (var (n, operand) in operands.Index())
        {
            if (operand.IsUnset && body == target && n + first < ArgumentBits && instruction.IsCall())
            {
                unset |= UInt128.One << (n + first);
            }
            else if (operand.IsUnset)
            {
                // It is followed no further.
                ReportDereference(at);
            }
        }

        var mayUse = !frame.IsSet && readers.Concerns(target);
        var holder = mayUse ? entry.Holder!.InCallee(target, new Spot(entry.Method, at)) : null;
        if (holder == null && unset == 0)
        {
            var isCompanion = !frame.IsSet
                && target.IsGetter
                && readers.Stores.FieldAt(instruction) is { } other
                && readers.IsCompanion(other);
            return [(frame, isCompanion ? Value.Companion : default)];
        }

        var callee = new Entry(body, holder, unset);
        Entered.Add(callee);

        // A delegate and an iterator run later, if at all.
        if (instruction.TakesAddressOfMethod() || (body != target && !IsAsync(body)))
        {
            return [(frame, default)];
        }

        if (readers.WalkOf(callee) is not { } walk)
        {
            var mayYieldField = target.ReturnType.FullName == field.FieldType.FullName && !field.FieldType.Unmodified().IsValueType;
            return [(frame, new Value(IsUnset: mayYieldField))];
        }

        var results = new List<(Frame, Value)>();
        if (walk.ResultWhileUnset is { } result)
        {
            results.Add((frame, first == 1 || body != target ? default : result));
        }

        // With no holder the callee could not set the field, and its walk began as if that were done.
        sets |= walk.sets;
        if (holder == null || walk.sets)
        {
            results.Add((holder == null ? frame : Set(frame), walk.ResultOnceSet ?? default));
        }

        return results;
    }
}
