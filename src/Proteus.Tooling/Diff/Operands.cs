namespace Proteus.Tooling.Diff;

/// <summary>What one method's operands are, and what they are taken for.</summary>
internal sealed class Operands(MethodDefinition method)
{
    private readonly Flow flow = Flow.Of(method);
    private readonly World world = World.Of(method)!;

    /// <summary>The instruction that made an operand, seen through locals but not through type tests.</summary>
    public int? Origin(int at, int operand)
    {
        if (flow.Producers(at, operand) is not [var made])
        {
            return null;
        }

        if (made < at && Sources.VariableOf(flow.Code[made]) is { } variable)
        {
            var store = Array.FindLastIndex(flow.Code, made, i => IsStoreTo(i, variable));
            return store < 0 ? made : Origin(store, flow.Code[store].Pops(method) - 1) ?? made;
        }

        return made < at && flow.Code[made].Kind() is Code.Conv_I8 or Code.Conv_U8 ? Origin(made, 0) : made;
    }

    public long? Number(int? made) =>
        made is { } at ? flow.Code[at].Constant() ?? flow.Code[at].Operand as long? : null;

    /// <summary>The program's enum that an operand is a value of, by its own type or by what takes it.</summary>
    public TypeDefinition? EnumOf(int at, int operand)
    {
        var types = flow.Producers(at, operand).Select(flow.TypeOf).Append(Expected(at, operand));
        return types.Select(world.Find).FirstOrDefault(t => t is { IsEnum: true });
    }

    /// <summary>The value that a <c>switch</c> tests, and the number of its first case.</summary>
    public (int At, int Operand, long First) Switched(int at)
    {
        if (
            flow.Producers(at, 0) is [var made]
            && flow.Code[made].Kind() == Code.Sub
            && Number(Origin(made, 1)) is { } first
        )
        {
            return (made, 0, first);
        }

        return (at, 0, 0);
    }

    /// <summary>All the instructions that an operand is computed from.</summary>
    public HashSet<int> Slice(int at, int operand)
    {
        var sources = Sources.Of(method);
        var found = new HashSet<int>();
        var pending = new Stack<int>(sources.Of(at, operand));
        while (pending.TryPop(out var made))
        {
            if (!found.Add(made))
            {
                continue;
            }

            for (var input = 0; input < flow.Code[made].Pops(method); input++)
            {
                sources.Of(made, input).ForEach(pending.Push);
            }
        }

        return found;
    }

    private static bool IsStoreTo(Instruction instruction, object variable) =>
        instruction.Kind() is Code.Stloc or Code.Stfld && variable.Equals(Sources.VariableOf(instruction));

    private TypeReference? Expected(int at, int operand)
    {
        var user = flow.Code[at];
        if (user.IsCall() && user.Operand is MethodReference callee)
        {
            var index = operand - (user.Pops(method) - callee.Parameters.Count);
            return index < 0 ? null : callee.Parameters[index].ParameterType.In(callee);
        }

        if (user.Kind() == Code.Ret)
        {
            return method.ReturnType;
        }

        var isLast = operand == user.Pops(method) - 1;
        if (user.StoresField() || user.Kind() is Code.Stloc or Code.Starg or Code.Box or Code.Stelem_Any)
        {
            return isLast ? flow.TypeOf(at) : null;
        }

        if (user.OpCode.Name.StartsWith("stelem", StringComparison.Ordinal))
        {
            // An array that is being made is given by its element type.
            var array = flow.Producers(at, 0).Select(flow.TypeOf).OfType<ArrayType>().FirstOrDefault();
            return isLast ? array?.ElementType : null;
        }

        var compares = user.OpCode.FlowControl == FlowControl.Cond_Branch
            || user.Kind() is Code.Ceq or Code.Cgt or Code.Cgt_Un or Code.Clt or Code.Clt_Un or Code.And or Code.Or;
        return compares && user.Pops(method) == 2 ? TypeOfOther(at, 1 - operand) : null;
    }

    /// <summary>A nullable enum is compared through its value, and flags through their mask.</summary>
    private TypeReference? TypeOfOther(int at, int operand)
    {
        if (flow.Producers(at, operand) is not [var made, ..])
        {
            return null;
        }

        return made < at && flow.Code[made].Kind() is Code.And or Code.Or ? TypeOfOther(made, 0) : flow.TypeOf(made);
    }
}
