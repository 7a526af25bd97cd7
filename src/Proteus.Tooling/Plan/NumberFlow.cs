namespace Proteus.Tooling.Plan;

/// <param name="Field">It keeps the enum's numbers, or is indexed by them.</param>
internal sealed record StoredNumber(TypeDefinition Enum, FieldDefinition Field, MethodDefinition Method);

/// <summary>Follows each number of some enums to its last use, through arithmetic, locals, arguments and results.</summary>
internal sealed class NumberFlow(World world, IReadOnlyCollection<string> assemblies, Func<TypeDefinition, bool> follows)
{
    private readonly Mutations mutations = new(world, assemblies);
    private readonly List<StoredNumber> found = [];
    private readonly Dictionary<(TypeDefinition Enum, MethodDefinition Callee, int Argument), bool> returned = [];

    /// <summary>Adds a constant that is known to be one of the enum's numbers.</summary>
    public void AddConstant(TypeDefinition type, Flow flow, int at)
    {
        foreach (var (user, operand) in flow.Consumers(at))
        {
            if (operand == 1 && UsesElement(flow.Code[user]))
            {
                AddContainer(type, flow, user);
            }
        }
    }

    public List<StoredNumber> Find()
    {
        var pending = new Queue<(TypeDefinition Enum, MethodDefinition Method, int At)>();
        foreach (var method in world.TypesIn(assemblies).SelectMany(t => t.Methods).Where(m => m.HasBody))
        {
            if (method.Instructions().SelectMany(i => i.TypesUsedIn(method)).SelectMany(t => t.Parts()).Any(t => Followed(t) != null))
            {
                var flow = Flow.Of(method);
                for (var at = 0; at < flow.Code.Length; at++)
                {
                    if (flow.Code[at].Pushes() > 0 && Followed(flow.TypeOf(at)) is { } type)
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

    private static bool IsNumber(TypeReference type) => type.Unmodified() is { IsPrimitive: true, MetadataType: not MetadataType.Boolean };

    private static bool IsArithmetic(Instruction step) =>
        step.OpCode.Name.Split('.')[0]
            is "conv" or "add" or "sub" or "mul" or "div" or "rem" or "shl" or "shr" or "and" or "or" or "xor" or "not" or "neg"
        || step.Operand is MethodReference { DeclaringType.FullName: "System.Math" or "System.Numerics.BitOperations" };

    private static bool UsesElement(Instruction use) =>
        use.OpCode.Name.StartsWith("stelem", StringComparison.Ordinal)
        || use.OpCode.Name.StartsWith("ldelem", StringComparison.Ordinal);

    private TypeDefinition? Followed(TypeReference? type) =>
        world.Find(type?.Unmodified()) is { IsEnum: true } own && follows(own) ? own : null;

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
            found.Add(new StoredNumber(type, field, method));
        }
    }
}
