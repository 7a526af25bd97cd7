namespace Proteus.Tooling.Plan;

/// <summary>Finds the types whose bytes a release reaches through a pointer, a cast or native code. Such memory holds values that no scan can find.</summary>
/// <param name="matters">Which of the program's types with a layout of their own to look for.</param>
internal sealed class ExposedLayouts(World world, Func<TypeDefinition, bool> matters)
{
    /// <summary>Each such type, with a member that exposes it. A struct exposes the structs and enums inside it.</summary>
    public IEnumerable<(TypeDefinition Type, IMemberDefinition By)> In(IEnumerable<TypeDefinition> types) =>
        types
            .Where(t => t.Name != "<PrivateImplementationDetails>")
            .SelectMany(t =>
                t.Methods.SelectMany(m => ExposedBy(m).Select(e => (Type: e, By: (IMemberDefinition)m)))
                    .Concat(t.Fields.SelectMany(f => Pointees(f.FieldType).Select(e => (Type: e, By: (IMemberDefinition)f))))
            )
            .Where(u => u.Type != null)
            .DistinctBy(u => u.Type)
            .SelectMany(u => WithContents(u.Type!).Select(t => (Type: t, u.By)))
            .DistinctBy(u => u.Type);

    private IEnumerable<TypeDefinition> WithContents(TypeDefinition type) =>
        type.InstanceFields()
            .Select(f => Value(f.FieldType))
            .OfType<TypeDefinition>()
            .Where(t => t.IsValueType && t != type)
            .SelectMany(WithContents)
            .Prepend(type);

    private TypeDefinition? Value(TypeReference type) =>
        world.Find(type) is { } own
        && (own.IsValueType || !own.IsAutoLayout)
        && !Names.IsGenerated(own)
        && matters(own)
        && !own.Has("IsByRefLikeAttribute")
            ? own
            : null;

    private List<TypeDefinition?> Pointees(TypeReference type)
    {
        var found = new List<TypeDefinition?>();
        type.Any(t =>
        {
            found.AddRange(t is PointerType pointer ? pointer.ElementType.Parts().Select(Value) : []);
            return false;
        });
        return found;
    }

    private IEnumerable<TypeDefinition?> ExposedBy(MethodDefinition method) =>
        method.IsPInvokeImpl
            ? method.SignatureTypes().SelectMany(t => t.Parts()).Select(Value)
            : method
                .SignatureTypes()
                .Concat(method.Body?.Variables.Select(v => v.VariableType) ?? [])
                .OfType<TypeSpecification>()
                .SelectMany(Pointees)
                .Concat(
                    method
                        .Instructions()
                        .SelectMany(i =>
                            i switch
                            {
                                {
                                    Operand: GenericInstanceMethod
                                    {
                                        DeclaringType.Name: "Unsafe" or "MemoryMarshal" or "Marshal",
                                        Name: not (
                                            "SkipInit"
                                            or "Add"
                                            or "AsRef"
                                            or "GetArrayDataReference"
                                            or "GetReference"
                                            or "CreateSpan"
                                            or "CreateReadOnlySpan"
                                        )
                                    } cast
                                } => cast.GenericArguments.Select(Value),
                                { OpCode.Code: Code.Ldobj or Code.Stobj or Code.Initobj, Operand: TypeReference type } => ThroughPointer(
                                    method,
                                    i,
                                    type
                                ),
                                {
                                    OpCode.Code: Code.Ldfld or Code.Stfld or Code.Ldflda or Code.Call,
                                    Operand: MemberReference member and not MethodReference { HasThis: false }
                                } => ThroughPointer(method, i, member.DeclaringType),
                                {
                                    OpCode.Code: Code.Newobj,
                                    Operand: MethodReference { Parameters: [{ ParameterType: PointerType }, _] } span
                                } => span.DeclaringType.Arguments().Select(Value),
                                _ => [],
                            }
                        )
                );

    private IEnumerable<TypeDefinition?> ThroughPointer(MethodDefinition method, Instruction access, TypeReference type) =>
        type.IsValueType
        && !(access.Pops(method) == 1 && access.Previous?.Kind() is Code.Ldloca or Code.Ldflda)
        && Value(type) is { } value
        && Flow.Of(method) is var flow
        && flow.Producers(flow[access], 0)
            .Any(p =>
                flow.Code[p].OpCode.Code is Code.Add or Code.Conv_U or Code.Conv_I or Code.Localloc
                || (
                    flow.Code[p].Kind() is not (Code.Ldloca or Code.Ldarga or Code.Ldflda)
                    && flow.TypeOf(p) is PointerType or { MetadataType: MetadataType.IntPtr or MetadataType.UIntPtr }
                )
            )
            ? [value]
            : [];
}
