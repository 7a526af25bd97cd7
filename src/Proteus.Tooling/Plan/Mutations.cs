using System.Text.RegularExpressions;

namespace Proteus.Tooling.Plan;

/// <summary>Tells constants from live state in one release. Whatever it cannot follow counts as mutated.</summary>
internal sealed partial class Mutations(World world, IEnumerable<string> assemblies)
{
    private const int DeepestFollow = 4;

    private readonly Lazy<ILookup<FieldDefinition?, (MethodDefinition Method, Instruction At)>> uses = new(() =>
        world
            .TypesIn(assemblies)
            .SelectMany(t => t.Methods)
            .SelectMany(m => m.Instructions().Where(i => i.Operand is FieldReference).Select(i => (m, i)))
            .ToLookup(u => world.Find((FieldReference)u.i.Operand))
    );

    private readonly Dictionary<TypeDefinition, bool> immutable = [];
    private readonly List<TypeDefinition> assumed = [];

    public IEnumerable<(MethodDefinition Method, Instruction At)> UsesOf(FieldDefinition field) => uses.Value[field];

    /// <summary>Nothing but its type's initializer sets the field or changes what it holds.</summary>
    public bool IsConstant(FieldDefinition field) =>
        IsFixed(field)
        && (
            IsImmutable(field.FieldType)
            || (IsTable(field.FieldType) && !UsesOf(field).Any(u => !Initializes(u.Method, field) && MayMutate(u.Method, u.At)))
        );

    /// <summary>It is an object that is compared by reference and that the program may have stored elsewhere, so another would not be it.</summary>
    public bool HasIdentity(FieldDefinition field) =>
        world.Find(field.FieldType) is { IsValueType: false } type
        && !type.IsDelegate()
        && !type.Methods.Any(m => m.Name == "Equals" && m.IsVirtual)
        && UsesOf(field)
            .Any(u =>
                !u.At.StoresField()
                && Flow.Of(u.Method) is var flow
                && flow.Consumers(flow[u.At])
                    .Any(c =>
                        c.Operand > 0
                        || flow.Code[c.User]
                            is not (
                        { Operand: MethodReference { HasThis: true }, OpCode.Code: not Code.Newobj }
                                or { OpCode.Code: Code.Ldfld or Code.Ldflda }
                            )
                    )
            );

    /// <summary>A number, a string, or a table or tuple of those: it has no identity to lose.</summary>
    public bool IsPlainData(TypeReference type) =>
        type.Parts()
            .All(p =>
                world.Find(p) is { } own
                    ? own.IsValueType
                    : p.Name != "Object" && (ImmutableNames().IsMatch(p.FullName) || TableNames().IsMatch(p.FullName))
            );

    public bool IsImmutable(TypeReference type)
    {
        type = type.Unmodified();
        if (
            type is GenericParameter or ArrayType or PointerType
            || !type.Arguments()
                .All(a =>
                    IsImmutable(a)
                    || type.Name.StartsWith("Func`", StringComparison.Ordinal)
                    || type.Name.StartsWith("Action`", StringComparison.Ordinal)
                )
        )
        {
            return false;
        }

        if (world.Find(type) is not { } own)
        {
            return type.IsPrimitive
                || ImmutableNames().IsMatch(type.GetElementType().FullName)
                || world.Resolve<TypeDefinition>(type) is { } foreign && (foreign.IsEnum || foreign.IsDelegate());
        }

        if (!immutable.TryGetValue(own, out var result))
        {
            // Types that refer to each other are immutable unless one of them shows otherwise.
            var first = assumed.Count;
            assumed.Add(own);
            immutable[own] = true;
            var family = own.IsSealed
                ? [own]
                : world
                    .TypesIn(assemblies)
                    .Where(t => world.Find(t.BaseType) == own || t.Interfaces.Any(i => world.Find(i.InterfaceType) == own))
                    .Prepend(own);
            result = immutable[own] =
                own.IsEnum || own.IsDelegate() || (family.All(t => t == own || IsImmutable(t)) && HasFixedFields(own));
            if (!result)
            {
                // What was concluded meanwhile may have rested on this one.
                foreach (var dependent in assumed.Skip(first).Where(t => immutable.GetValueOrDefault(t)))
                {
                    immutable.Remove(dependent);
                }

                assumed.RemoveRange(first, assumed.Count - first);
            }
        }

        return result;
    }

    /// <summary>Whether the value that an instruction loads may be changed by what is done with it.</summary>
    public bool MayMutate(MethodDefinition method, Instruction load, int depth = 0)
    {
        var flow = Flow.Of(method);
        return depth > DeepestFollow
            || flow.Consumers(flow[load])
                .Any(use =>
                    flow.Code[use.User] switch
                    {
                        var user when user.Kind() == Code.Stloc => flow.Code.Any(i =>
                            i.Local() == user.Local() && i.Kind() != Code.Stloc && i != load && MayMutate(method, i, depth + 1)
                        ),
                        { OpCode.Code: Code.Ldelema or Code.Ldflda or Code.Castclass or Code.Isinst } user => MayMutate(
                            method,
                            user,
                            depth + 1
                        ),
                        { OpCode.Code: Code.Ret } => !ReadOnlyViews().IsMatch(method.ReturnType.Name)
                            && !(method.IsGetter && method.IsStatic && !CallersMutate(method, depth)),
                        { OpCode.Code: Code.Stfld, Operand: FieldReference field } when use.Operand == 1 => !ReadOnlyViews()
                            .IsMatch(field.FieldType.Name),
                        { Operand: MethodReference callee } user when user.IsCall() => PassingMutates(
                            method,
                            user,
                            callee,
                            use.Operand,
                            depth
                        ),
                        var user => !(
                            user.OpCode.Name.StartsWith("ld", StringComparison.Ordinal)
                            || user.OpCode.FlowControl == FlowControl.Cond_Branch
                            || user.Kind() is Code.Pop or Code.Ceq or Code.Cgt_Un
                        ),
                    }
                );
    }

    private static bool Initializes(MethodDefinition method, FieldDefinition field) =>
        method.IsConstructor && method.IsStatic == field.IsStatic && method.DeclaringType == field.DeclaringType;

    private bool HasFixedFields(TypeDefinition type) =>
        type.InstanceFields().All(f => IsFixed(f) && (f.FieldType is GenericParameter || IsConstant(f)))
        && (
            type.BaseType == null
            || type.BaseType.FullName is "System.Object" or "System.ValueType"
            || (world.Find(type.BaseType) is { } parent && HasFixedFields(parent))
        );

    private bool IsFixed(FieldDefinition field) =>
        field.IsInitOnly
        || (!field.IsStatic && field.DeclaringType.IsValueType)
        || UsesOf(field)
            .All(u =>
                Initializes(u.Method, field)
                || u.At.OpCode.Code switch
                {
                    Code.Stsfld or Code.Stfld => u.Method.IsSetter && !Callers(u.Method).Any(c => !Initializes(c.Method, field)),
                    Code.Ldsflda or Code.Ldflda => Flow.Of(u.Method) is var flow
                        && flow.Consumers(flow[u.At])
                            .All(c =>
                                flow.Code[c.User].OpCode.Code == Code.Ldfld
                                || (
                                    c.Operand == 0
                                    && flow.Code[c.User].Operand is MethodReference { HasThis: true, Name: not ".ctor" } callee
                                    && world.Find(callee) == null
                                    && IsImmutable(field.FieldType)
                                )
                            ),
                    _ => true,
                }
            );

    public IEnumerable<(MethodDefinition Method, Instruction At)> Callers(MethodDefinition callee) =>
        world
            .TypesIn(assemblies)
            .SelectMany(t => t.Methods)
            .SelectMany(m =>
                m.Instructions()
                    .Where(i => i.Operand is MethodReference r && r.Name == callee.Name && world.Find(r) == callee)
                    .Select(i => (m, i))
            );

    private bool CallersMutate(MethodDefinition getter, int depth) =>
        Callers(getter).Any(c => !c.At.IsCall() || MayMutate(c.Method, c.At, depth + 1));

    private bool IsTable(TypeReference type) =>
        type is ArrayType array
            ? IsImmutable(array.ElementType) || IsTable(array.ElementType)
            : world.Find(type) == null && TableNames().IsMatch(type.GetElementType().FullName) && type.Arguments().All(IsImmutable);

    private bool PassingMutates(MethodDefinition method, Instruction call, MethodReference callee, int operand, int depth)
    {
        var parameter = operand - (callee.HasThis && call.OpCode.Code != Code.Newobj ? 1 : 0);
        if (parameter >= 0 && ReadOnlyViews().IsMatch(callee.Parameters[parameter].ParameterType.Name))
        {
            return false;
        }

        if (world.Find(callee) is { } own)
        {
            return own.IsVirtual
                || !own.HasBody
                || own.Body.Instructions.Any(i => i.Argument() == parameter + (own.HasThis ? 1 : 0) && MayMutate(own, i, depth + 1));
        }

        var yieldsView = callee.ReturnType.Name is "Span`1" or "Memory`1" || callee.ReturnType.IsByReference;
        return yieldsView
            ? !ReadOnlyViews().IsMatch(callee.DeclaringType.Name) && MayMutate(method, call, depth + 1)
            : !(
                callee.DeclaringType.FullName is "System.String" or "System.Text.StringBuilder" or "System.Convert" or "System.BitConverter"
                    && !callee.Name.Contains("Copy", StringComparison.Ordinal)
                || ReadOnlyViews().IsMatch(callee.ReturnType.Name)
                || Readers().IsMatch(callee.Name)
                || (callee.Name is "CopyTo" or "Copy" or "Write" or "WriteAsync" && (operand == 0 || callee.Name[0] == 'W'))
            );
    }

    [GeneratedRegex(
        @"^System\.(Boolean|Char|S?Byte|U?Int(16|32|64|128|Ptr)|Single|Double|Half|String|Decimal|DateTime|DateTimeOffset|DateOnly|TimeOnly|TimeSpan|Guid|Uri|Version|Type|Nullable`1|(Value)?Tuple`\d|StringComparer|ReadOnlyMemory`1|Numerics\.|Runtime\.Intrinsics\.|Reflection\.\w+Info|Net\.IPAddress|Globalization\.CultureInfo|Buffers\.SearchValues`1|Text\.(\w*Encoding|CompositeFormat|RegularExpressions\.Regex|Json\.(JsonSerializerOptions|JsonEncodedText))|Collections\.(Frozen\.|Immutable\.Immutable|Generic\.KeyValuePair))"
    )]
    private static partial Regex ImmutableNames();

    [GeneratedRegex(
        @"^System\.Collections\.(Generic\.(I?List|I?Dictionary|HashSet|ISet|Sorted\w+|ICollection|IEnumerable|IReadOnly\w+)|ObjectModel\.ReadOnly\w+)`\d$"
    )]
    private static partial Regex TableNames();

    [GeneratedRegex(@"^(IEnumerable|IReadOnly\w+|ReadOnly\w+)`\d$")]
    private static partial Regex ReadOnlyViews();

    [GeneratedRegex(
        @"^(get_\w+|Get|GetLength|GetUpperBound|GetValue|GetValueOrDefault|GetEnumerator|GetString|TryGetValue|Contains\w*|(Last)?IndexOf\w*|BinarySearch|Exists|Find\w*|TrueForAll|ToArray|ToString|Clone|Is\w+Of|Overlaps|SetEquals|SequenceEqual)$"
    )]
    private static partial Regex Readers();
}
