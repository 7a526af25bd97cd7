using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Finds the live state that depends on a renumbered enum's numbers: an integer that keeps one, or an array or
/// collection that one indexes, perhaps after some arithmetic, as in a bitmap. It would go on meaning what it meant.
/// Each number is followed to its last use, through locals, arguments and results.
/// </summary>
internal sealed class StoredNumbers(UpdatePlan plan)
{
    private readonly Matching matching = plan.Shapes.Matching;
    private readonly World world = plan.Shapes.Matching.Old;
    private readonly Mutations mutations = new(plan.Shapes.Matching.Old, plan.Shapes.Affected);
    private readonly List<(TypeDefinition Enum, FieldDefinition Field, MethodDefinition Method)> found = [];
    private readonly Dictionary<(TypeDefinition Enum, MethodDefinition Callee, int Argument), bool> returned = [];
    private readonly Dictionary<TypeDefinition, EnumMapping> renumbered = plan
        .Shapes.Replaced.Keys.Select(t => (Old: plan.Shapes.Matching.OldOf(t)!, New: t))
        .Where(t => t is { Old.IsEnum: true, New.IsEnum: true })
        .Select(t => (t.Old, Mapping: new EnumMapping(t.Old, t.New)))
        .Where(t => t.Mapping.Values.Any(v => v.Value != null && v.Key != v.Value))
        .ToDictionary();

    public IEnumerable<(TypeDefinition Enum, FieldDefinition Field, MethodDefinition Method)> Find()
    {
        var methods = renumbered.Count == 0 ? [] : plan.Shapes.OldTypes.SelectMany(t => t.Methods).Where(m => m.HasBody).ToList();
        var pending = new Queue<(TypeDefinition Enum, MethodDefinition Method, int At)>();
        foreach (var method in methods)
        {
            if (plan.Edited.Contains(matching.NewOf(method)!))
            {
                FindFolded(Flow.Of(method));
            }

            if (method.Instructions().SelectMany(i => i.TypesUsedIn(method)).SelectMany(t => t.Parts()).Any(t => Renumbered(t) != null))
            {
                var flow = Flow.Of(method);
                for (var at = 0; at < flow.Code.Length; at++)
                {
                    if (flow.Code[at].Pushes() > 0 && Renumbered(flow.TypeOf(at)) is { } type)
                    {
                        pending.Enqueue((type, method, at));
                    }
                }
            }
        }

        var yielders = new HashSet<(TypeDefinition, MethodDefinition)>();
        while (pending.TryDequeue(out var next))
        {
            if (Follow(next.Enum, Flow.Of(next.Method), [next.At]) && yielders.Add((next.Enum, next.Method)))
            {
                foreach (var (caller, call) in mutations.Callers(next.Method).Where(c => c.At.IsCall()))
                {
                    pending.Enqueue((next.Enum, caller, Flow.Of(caller)[call]));
                }
            }
        }

        return found;
    }

    private static bool IsNumber(TypeReference type) => type.IsPrimitive && type.MetadataType != MetadataType.Boolean;

    private static bool IsArithmetic(Instruction step) =>
        step.OpCode.Name.Split('.')[0]
            is "conv" or "add" or "sub" or "mul" or "div" or "rem" or "shl" or "shr" or "and" or "or" or "xor" or "not" or "neg"
        || step.Operand is MethodReference { DeclaringType.FullName: "System.Math" or "System.Numerics.BitOperations" };

    private static bool UsesElement(Instruction use) =>
        use.OpCode.Name.StartsWith("stelem", StringComparison.Ordinal)
        || use.OpCode.Name.StartsWith("ldelem", StringComparison.Ordinal);

    private TypeDefinition? Renumbered(TypeReference? type) =>
        world.Find(type) is { } own && renumbered.ContainsKey(own) ? own : null;

    /// <returns>Whether the method returns an integer that comes of the values.</returns>
    private bool Follow(TypeDefinition type, Flow flow, IEnumerable<int> values)
    {
        var isReturned = false;
        var seen = values.ToHashSet();
        var pending = new Stack<int>(seen);
        while (pending.TryPop(out var value))
        {
            foreach (var (user, operand) in flow.Consumers(value))
            {
                isReturned |= flow.Code[user].OpCode.Code == Code.Ret && IsNumber(flow.Method.ReturnType);
                foreach (var next in Use(type, flow, user, operand).Where(seen.Add))
                {
                    pending.Push(next);
                }
            }
        }

        return isReturned;
    }

    /// <returns>The instructions that yield the number again, or one that is computed from it.</returns>
    private IEnumerable<int> Use(TypeDefinition type, Flow flow, int at, int operand)
    {
        var user = flow.Code[at];
        var isValue = operand == user.Pops(flow.Method) - 1;
        if (IsArithmetic(user))
        {
            return [at];
        }

        if (Sources.VariableOf(user) is { } variable)
        {
            return isValue && IsNumber(flow.TypeOf(at)!) ? LoadsOf(flow, at, variable) : [];
        }

        if (user.StoresField() && isValue && user.Operand is FieldReference field && IsNumber(field.FieldType))
        {
            Add(type, world.Find(field), flow.Method);
        }
        else if (UsesElement(user) && operand == 1)
        {
            AddContainer(type, flow, at);
        }
        else if (user.IsCall() && Pass(type, flow, at, operand))
        {
            return [at];
        }

        return [];
    }

    /// <summary>The compiler gives one slot to several variables, so another assignment ends the number's stay.</summary>
    private static IEnumerable<int> LoadsOf(Flow flow, int store, object variable)
    {
        bool IsUse(int at) => variable.Equals(Sources.VariableOf(flow.Code[at]));
        bool IsStore(int at) => flow.Code[at].Kind() is Code.Stloc or Code.Stfld && IsUse(at);
        var control = ControlFlow.Of(flow.Method);
        return control.After(control.Successors(store), at => !IsStore(at)).Where(at => IsUse(at) && !IsStore(at));
    }

    /// <returns>Whether the call's result comes of the number.</returns>
    private bool Pass(TypeDefinition type, Flow flow, int at, int operand)
    {
        var call = (MethodReference)flow.Code[at].Operand;
        var parameter = operand - (flow.Code[at].Pops(flow.Method) - call.Parameters.Count);
        if (parameter < 0 || !IsNumber(call.Parameters[parameter].ParameterType.In(call)))
        {
            return false;
        }

        if (world.Find(call) is not { HasBody: true } callee)
        {
            if (call.HasThis && operand > 0 && call.DeclaringType.Namespace.StartsWith("System.Collections", StringComparison.Ordinal))
            {
                AddContainer(type, flow, at);
            }

            return false;
        }

        // Within a recursion the result is taken to come of it.
        var key = (type, callee, parameter + (callee.HasThis ? 1 : 0));
        if (returned.TryAdd(key, true))
        {
            var inner = Flow.Of(callee);
            var loads = Enumerable.Range(0, inner.Code.Length).Where(i => inner.Code[i].Argument() == key.Item3);
            returned[key] = Follow(type, inner, loads);
        }

        return returned[key] && IsNumber(callee.ReturnType);
    }

    private void AddContainer(TypeDefinition type, Flow flow, int user)
    {
        foreach (var source in Sources.Of(flow.Method).Of(user, 0))
        {
            if (world.FindOperand(flow.Code[source].Operand) is FieldDefinition field && (!field.IsStatic || !mutations.IsConstant(field)))
            {
                Add(type, field, flow.Method);
            }
        }
    }

    private void Add(TypeDefinition type, FieldDefinition? field, MethodDefinition method)
    {
        if (field != null && !Names.IsGenerated(field))
        {
            found.Add((type, field, method));
        }
    }

    /// <summary>The compiler leaves only the number of a named member, which shows by changing just as the enum does.</summary>
    private void FindFolded(Flow flow)
    {
        if (matching.NewOf(flow.Method) is not { HasBody: true, Body.Instructions: var successor } || successor.Count != flow.Code.Length)
        {
            return;
        }

        for (var at = 0; at < flow.Code.Length; at++)
        {
            if (flow.Code[at].Constant() is not { } number || successor[at].Constant() is not { } next || next == number)
            {
                continue;
            }

            var type = renumbered.FirstOrDefault(t => t.Value.Values.GetValueOrDefault(number) == next).Key;
            foreach (var (user, operand) in type == null ? [] : flow.Consumers(at))
            {
                if (operand == 1 && UsesElement(flow.Code[user]))
                {
                    AddContainer(type!, flow, user);
                }
            }
        }
    }
}
