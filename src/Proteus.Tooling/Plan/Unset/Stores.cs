using Proteus.Tooling.Checks;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>An assignment to a field, directly, through its address or through a setter that only stores.</summary>
/// <param name="Values">The instructions that may have made the value; none if a callee makes it.</param>
internal sealed record Store(Spot Spot, Holder Holder, IReadOnlyList<int> Values)
{
    public bool IsOfDefault => Values.Count > 0 && Values.All(v => Stores.IsDefault(Spot.Method.Body.Instructions[v]));
}

/// <summary>Finds the assignments to fields in one release.</summary>
internal sealed class Stores(World world, Mutations mutations, Func<MethodDefinition, IEnumerable<Spot>> callsOf)
{
    private readonly Dictionary<FieldDefinition, List<Store>> known = [];

    public static bool IsDefault(Instruction value) =>
        value.OpCode.Code == Code.Ldnull
        || value.Constant() == 0
        || value.Operand is 0L or 0f or 0d
        || (value.OpCode.Code is Code.Conv_I8 or Code.Conv_U8 or Code.Conv_I && value.Previous.Constant() == 0);

    /// <summary>Whether the instruction that takes a field's address as that operand may assign through it.</summary>
    public static bool AssignsThrough(Instruction user, int operand)
    {
        if (user.Operand is not MethodReference call)
        {
            return operand == 0 && user.Kind() is Code.Stfld or Code.Stobj or (>= Code.Stind_Ref and <= Code.Stind_R8);
        }

        var parameter = operand - (call.HasThis && user.OpCode.Code != Code.Newobj ? 1 : 0);
        if (parameter < 0)
        {
            return call.Name == ".ctor";
        }

        if (call.DeclaringType.Name is "Interlocked" or "Volatile")
        {
            return call.Name is "Exchange" or "CompareExchange" or "Write";
        }

        return call.Resolve()?.Parameters[parameter].IsIn != true;
    }

    /// <summary>Whether no path runs one instruction without one of the others, before it or after it.</summary>
    public static bool GoesWith(Spot spot, Func<int, bool> isOther)
    {
        var control = ControlFlow.Of(spot.Method);
        var code = control.Flow.Code;
        var comesFirst = control.After([0], at => !isOther(at)).Contains(spot.At);
        var comesLast = control.After([spot.At], at => !isOther(at) && code[at].OpCode.Code != Code.Endfinally)
            .Any(at => code[at].OpCode.Code == Code.Ret);
        return !comesFirst || !comesLast;
    }

    public List<Store> Of(FieldDefinition field)
    {
        if (!known.TryGetValue(field, out var found))
        {
            found = [.. mutations.UsesOf(field).SelectMany(use => At(new Spot(use.Method, Flow.Of(use.Method)[use.At])))];
            known[field] = found;
        }

        return found;
    }

    /// <summary>The calls that put something into the collection in a field, each at the place where that is loaded.</summary>
    public IEnumerable<Store> FillsOf(FieldDefinition field)
    {
        foreach (var (method, use) in mutations.UsesOf(field).Where(u => u.At.OpCode.Code is Code.Ldfld or Code.Ldsfld))
        {
            var flow = Flow.Of(method);
            var spot = new Spot(method, flow[use]);
            if (flow.Consumers(spot.At).Any(c => c.Operand == 0 && flow.Code[c.User].Operand is MethodReference call && Inserts(call)))
            {
                yield return new Store(spot, Holder.OfField(spot), []);
            }
        }
    }

    /// <summary>The field that an instruction uses, itself or through an accessor that does nothing else.</summary>
    public FieldDefinition? FieldAt(Instruction instruction)
    {
        if (instruction.Operand is FieldReference field)
        {
            return world.Find(field);
        }

        return instruction.IsCall() && world.Find((MethodReference)instruction.Operand) is { } callee
            ? FieldBehind(callee)
            : null;
    }

    /// <summary>Whether the value is computed from the field's own, as a count or a sum is.</summary>
    public bool Accumulates(Store store, FieldDefinition field)
    {
        var flow = Flow.Of(store.Spot.Method);
        var seen = new HashSet<int>();
        var pending = new Stack<int>(store.Values);
        while (pending.TryPop(out var at))
        {
            if (FieldAt(flow.Code[at]) == field)
            {
                return true;
            }

            for (var n = 0; n < flow.Code[at].Pops(flow.Method); n++)
            {
                foreach (var source in Sources.Of(flow.Method).Of(at, n).Where(seen.Add))
                {
                    pending.Push(source);
                }
            }
        }

        return false;
    }

    private static bool Inserts(MethodReference call) =>
        call.Name is "Add" or "AddRange" or "TryAdd" or "AddLast" or "AddFirst" or "Insert" or "set_Item" or "Enqueue" or "Push" or "UnionWith";

    private static Store Assignment(Spot spot, Holder holder)
    {
        var last = spot.Instruction.Pops(spot.Method) - 1;
        return new Store(spot, holder, Sources.Of(spot.Method).Of(spot.At, last));
    }

    private FieldDefinition? FieldBehind(MethodDefinition accessor)
    {
        if (accessor is not { HasBody: true, IsSpecialName: true, IsConstructor: false })
        {
            return null;
        }

        var work = accessor.Body.Instructions
            .Where(i => i.Argument() == null && i.OpCode.Code is not (Code.Ret or Code.Nop or Code.Volatile))
            .ToList();
        return work is [{ Operand: FieldReference only }] ? world.Find(only) : null;
    }

    private IEnumerable<Store> At(Spot use)
    {
        if (use.Instruction.StoresField())
        {
            if (!use.Method.IsSetter || FieldBehind(use.Method) == null)
            {
                return [Assignment(use, Holder.OfField(use))];
            }

            return callsOf(use.Method)
                .Where(call => call.Instruction.IsCall())
                .Select(call => Assignment(call, use.Method.IsStatic ? Holder.Statics : Holder.Of(call, 0)));
        }

        var flow = Flow.Of(use.Method);
        var isAddress = use.Instruction.OpCode.Code is Code.Ldflda or Code.Ldsflda;
        var writers = flow.Consumers(use.At).Where(c => isAddress && AssignsThrough(flow.Code[c.User], c.Operand)).ToList();
        var values = writers is [var (only, _)] && flow.Code[only].Operand is MethodReference { DeclaringType.Name: "Interlocked" or "Volatile" }
            ? Sources.Of(use.Method).Of(only, 1)
            : [];
        return writers.Count > 0 ? [new Store(use, Holder.OfField(use), values)] : [];
    }
}
