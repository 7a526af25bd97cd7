namespace Proteus.Tooling.Il;

/// <summary>Reads instructions whatever short form the compiler chose.</summary>
internal static class Ops
{
    private static readonly Dictionary<string, OpCode> ByName = typeof(OpCodes)
        .GetFields()
        .Select(f => (OpCode)f.GetValue(null)!)
        .ToDictionary(o => o.Name);

    // The codes count from 0 with no gap.
    private static readonly OpCode[] LongForms =
    [
        .. ByName.Values.OrderBy(o => o.Code).Select(o => ByName[o.OpCodeType == OpCodeType.Macro ? LongName(o.Name) : o.Name]),
    ];

    public static OpCode Long(this Instruction instruction) => LongForms[(int)instruction.OpCode.Code];

    public static Code Kind(this Instruction instruction) => LongForms[(int)instruction.OpCode.Code].Code;

    public static bool IsCall(this Instruction instruction) => instruction.OpCode.Code is Code.Call or Code.Callvirt or Code.Newobj;

    public static bool TakesAddressOfMethod(this Instruction instruction) => instruction.OpCode.Code is Code.Ldftn or Code.Ldvirtftn;

    public static bool StoresField(this Instruction instruction) => instruction.OpCode.Code is Code.Stfld or Code.Stsfld;

    public static int? Local(this Instruction instruction) =>
        instruction.OpCode.Code switch
        {
            >= Code.Ldloc_0 and <= Code.Ldloc_3 => instruction.OpCode.Code - Code.Ldloc_0,
            >= Code.Stloc_0 and <= Code.Stloc_3 => instruction.OpCode.Code - Code.Stloc_0,
            _ => (instruction.Operand as VariableDefinition)?.Index,
        };

    /// <summary>The argument's number, counting <c>this</c> as 0.</summary>
    public static int? Argument(this Instruction instruction) =>
        instruction.OpCode.Code switch
        {
            >= Code.Ldarg_0 and <= Code.Ldarg_3 => instruction.OpCode.Code - Code.Ldarg_0,
            _ => instruction.Operand is ParameterDefinition parameter
                ? parameter.Index + (parameter.Method?.HasThis != false ? 1 : 0)
                : null,
        };

    public static int? Constant(this Instruction instruction) =>
        instruction.OpCode.Code switch
        {
            >= Code.Ldc_I4_M1 and <= Code.Ldc_I4_8 => instruction.OpCode.Code - Code.Ldc_I4_0,
            Code.Ldc_I4_S => (sbyte)instruction.Operand,
            Code.Ldc_I4 => (int)instruction.Operand,
            _ => null,
        };

    public static Instruction[] Targets(this Instruction instruction) =>
        instruction.Operand switch
        {
            Instruction one => [one],
            Instruction[] many => many,
            _ => [],
        };

    public static bool FallsThrough(this Instruction instruction) =>
        instruction.OpCode.FlowControl is not (FlowControl.Branch or FlowControl.Return or FlowControl.Throw);

    public static int Pops(this Instruction instruction, MethodDefinition method) =>
        instruction.OpCode.StackBehaviourPop switch
        {
            StackBehaviour.Pop0 or StackBehaviour.PopAll => 0,
            StackBehaviour.Pop1 or StackBehaviour.Popi or StackBehaviour.Popref => 1,
            StackBehaviour.Varpop => instruction.Operand is IMethodSignature call
                ? call.Parameters.Count
                    + (call.HasThis && instruction.OpCode.Code != Code.Newobj ? 1 : 0)
                    + (instruction.OpCode.Code == Code.Calli ? 1 : 0)
            : method.ReturnType.IsVoid() ? 0
            : 1,
            StackBehaviour.Popi_popi_popi or >= StackBehaviour.Popref_popi_popi and <= StackBehaviour.Popref_popi_popref => 3,
            _ => 2,
        };

    public static int Pushes(this Instruction instruction) =>
        instruction.OpCode.StackBehaviourPush switch
        {
            StackBehaviour.Push0 => 0,
            StackBehaviour.Push1_push1 => 2,
            StackBehaviour.Varpush => ((IMethodSignature)instruction.Operand).ReturnType.IsVoid() ? 0 : 1,
            _ => 1,
        };

    /// <summary>Every type that the instruction names.</summary>
    public static IEnumerable<TypeReference> Types(this Instruction instruction) =>
        instruction.Operand switch
        {
            TypeReference type => [type],
            FieldReference field => [field.DeclaringType, field.FieldType],
            MethodReference method =>
            [
                method.DeclaringType,
                .. method.SignatureTypes(),
                .. (method as GenericInstanceMethod)?.GenericArguments ?? [],
            ],
            CallSite site => site.SignatureTypes(),
            _ => [],
        };

    /// <summary>Those, or the type of the local or argument that it uses.</summary>
    public static IEnumerable<TypeReference> TypesUsedIn(this Instruction instruction, MethodDefinition method) =>
        instruction.Local() is { } local ? [method.Body.Variables[local].VariableType]
        : instruction.Argument() is { } argument ? [method.Argument(argument).ParameterType]
        : instruction.Types();

    /// <summary>The instruction as text that no numbering by the compiler or the update compiler affects.</summary>
    public static string Outline(this Instruction instruction) =>
        $"{instruction.Kind()} {(instruction.Next?.Operand is MethodReference { DeclaringType.Name: "Suspensions" } ? null : instruction.Constant())} "
        + instruction.Operand switch
        {
            MemberReference member => $"{Names.Stem(member.Name)} {Names.Stem(member.DeclaringType?.Name ?? "")}",
            string or long or float or double => $"{instruction.Operand}",
            _ => "",
        };

    public static IEnumerable<Instruction> Instructions(this MethodDefinition method) => method.HasBody ? method.Body.Instructions : [];

    private static string LongName(string name) =>
        name switch
        {
            _ when name.StartsWith("ldc.i4", StringComparison.Ordinal) => "ldc.i4",
            [.., '.', 's' or '0' or '1' or '2' or '3'] => name[..^2],
            _ => name,
        };
}
