using System.Text.RegularExpressions;

namespace Proteus.Tooling.Plan;

/// <summary>
/// Shows that the loaded code has kept every value of some types in places whose declared types name them.
/// A patch converts such a place at its first use, so no search of the heap is needed. Whatever this cannot
/// follow counts as an escape: a box, an upcast, a stored delegate, or a hand-over to the framework.
/// </summary>
/// <param name="types">Types of the loaded code.</param>
internal sealed partial class Confinement(World loaded, IReadOnlySet<TypeDefinition> types)
{
    /// <returns>A member that may let a value out, or null.</returns>
    public IMemberDefinition? FindEscape()
    {
        var users = loaded.TypesIn(loaded.WithDependents(types.Select(t => t.AssemblyName()))).ToList();
        return types.FirstOrDefault(HasUntypedView)
            ?? users.SelectMany(t => t.Fields).FirstOrDefault(f => !(f.IsStatic && Names.IsGenerated(f)) && !CanConvertLater(f))
            ?? (IMemberDefinition?)users.SelectMany(t => t.Methods).FirstOrDefault(m => m.HasBody && !IsExtensionEntry(m) && LetsOut(m));
    }

    /// <summary>It casts back the object that a patch has just passed to the runtime.</summary>
    private static bool IsExtensionEntry(MethodDefinition method) =>
        method is { Name: "Initialize", DeclaringType.BaseType: { } parent } && parent.ScopeName() == RuntimeCalls.Assembly.Name;

    private static string Key(MethodReference method) => $"{method.DeclaringType.GetElementType().FullName}.{method.Name}";

    /// <summary>The delegate's own type names its type arguments, so it is followed like any other reference.</summary>
    private static bool IsDelegateConstructor(MethodReference method) =>
        method is { Name: ".ctor", Parameters: [_, { ParameterType.MetadataType: MetadataType.IntPtr }] };

    private bool Mentions(TypeReference? type) => type?.Any(t => types.Contains(loaded.Find(t)!)) == true;

    private bool HasUntypedView(TypeDefinition type) =>
        !type.IsValueType
        && (
            Names.IsGenerated(type)
            || type.IsInterface
            || type.Methods.Any(m => m.Name == "Finalize")
            || !(type.BaseType.MetadataType == MetadataType.Object || Mentions(type.BaseType))
            || type.Interfaces.Any(i => !Mentions(i.InterfaceType))
        );

    /// <summary>A suspended call's locals are judged by its position instead.</summary>
    private bool CanConvertLater(FieldDefinition field) =>
        StateMachines.IsAsync(field.DeclaringType)
        || !field.FieldType.Any(t =>
            t is GenericInstanceType instance
            && instance.GenericArguments.Any(Mentions)
            && !types.Contains(loaded.Find(instance)!)
            && !Containers().IsMatch(instance.ElementType.FullName)
        );

    public bool LetsOut(MethodDefinition method) =>
        method.Body.Instructions.Any(i => i.TypesUsedIn(method).Any(Mentions))
        && Flow.Of(method) is var flow
        && flow.Code.Index().Any(i => Escapes(flow, i.Index) || (IsTrackedReference(flow, i.Index) && !StaysTyped(flow, i.Index)));

    private bool IsTrackedReference(Flow flow, int at) =>
        flow.Code[at].OpCode.Code != Code.Box && flow.TypeOf(at) is { } type && Mentions(type) && !((type as ByReferenceType)?.ElementType ?? type).IsValueType;

    private bool Escapes(Flow flow, int at) =>
        flow.Code[at] switch
        {
            { OpCode.Code: Code.Box, Operand: TypeReference type } => Mentions(type) && !IsOnlyRead(flow, at),
            { OpCode.Code: Code.Ldtoken, Operand: TypeReference type } => Mentions(type) && flow.Method.Name != "get_EqualityContract",
            { OpCode.Code: Code.Ldtoken } token => token.Types().Any(Mentions),

            // A cast from an untyped place shows that values are kept in one.
            { OpCode.Code: Code.Castclass or Code.Isinst or Code.Unbox or Code.Unbox_Any, Operand: TypeReference type } => Mentions(type)
                && flow.Method.Name != "Equals"
                && !flow.Producers(at, 0).All(p => Mentions(flow.TypeOf(p))),
            { OpCode.Code: Code.Ldftn or Code.Ldvirtftn, Operand: MethodReference target } => Mentions(target.DeclaringType),
            { Operand: MethodReference callee } call when call.IsCall() => HandsOver(flow, at, callee),
            _ => false,
        };

    /// <summary>Generic code can hide a value of its type argument anywhere, unless it is known not to.</summary>
    private bool HandsOver(Flow flow, int at, MethodReference callee) =>
        callee.DeclaringType.Arguments().Concat((callee as GenericInstanceMethod)?.GenericArguments ?? []).Any(Mentions)
        && callee.DeclaringType.ScopeName() != RuntimeCalls.Assembly.Name
        && !types.Contains(loaded.Find(callee.DeclaringType)!)
        && !IsDelegateConstructor(callee)
        && !(
            (Containers().IsMatch(callee.DeclaringType.GetElementType().FullName) || Readers().IsMatch(Key(callee)))
            && (!IsHiddenQuery(flow, at) || IsOnlyRead(flow, at))
        );

    /// <summary>A deferred query whose own type no longer names what it reads.</summary>
    private bool IsHiddenQuery(Flow flow, int at) =>
        flow.TypeOf(at) is { } result && result.Name.Contains("Enumerable", StringComparison.Ordinal) && !Mentions(result);

    private static bool IsOnlyRead(Flow flow, int at) =>
        flow.Consumers(at)
            .All(c =>
                flow.Code[c.User] is { Operand: MethodReference callee } user
                && user.IsCall()
                && Readers().IsMatch(Key(callee))
                && (flow.TypeOf(c.User) is not { } result || !result.Name.Contains("Enumera", StringComparison.Ordinal) || IsOnlyRead(flow, c.User))
            );

    private bool StaysTyped(Flow flow, int at) =>
        flow.Consumers(at)
            .All(use =>
                flow.Code[use.User] switch
                {
                    { OpCode.Code: Code.Ldind_Ref } => StaysTyped(flow, use.User),
                    { OpCode.Code: Code.Ret } => Mentions(flow.Method.ReturnType),
                    { OpCode.Code: Code.Stelem_Ref or Code.Stelem_Any or Code.Stind_Ref or Code.Stobj } => flow.Producers(use.User, 0)
                        .All(p => Mentions(flow.TypeOf(p))),
                    { Operand: MethodReference callee } user when user.IsCall() => IsTypedArgument(user, callee, use.Operand),
                    { OpCode.Code: Code.Stfld } when use.Operand == 0 => true,
                    var user when user.StoresField() || user.Kind() is Code.Stloc or Code.Starg or Code.Castclass or Code.Isinst => Mentions(
                        flow.TypeOf(use.User)
                    ),
                    var user => user.OpCode.Name.StartsWith("ld", StringComparison.Ordinal)
                        || user.OpCode.FlowControl == FlowControl.Cond_Branch
                        || user.Kind() is Code.Pop or Code.Ceq or Code.Cgt_Un or Code.Initobj,
                }
            );

    private bool IsTypedArgument(Instruction call, MethodReference callee, int operand)
    {
        var parameter = operand - (callee.HasThis && call.OpCode.Code != Code.Newobj ? 1 : 0);
        return Mentions(parameter < 0 ? callee.DeclaringType : callee.Parameters[parameter].ParameterType.In(callee))
            || callee.DeclaringType.ScopeName() == RuntimeCalls.Assembly.Name
            || Readers().IsMatch(Key(callee));
    }

    // Their whole state is in their fields, which the runtime can copy.
    [GeneratedRegex(
        @"^System\.((Nullable|ValueTuple|(ReadOnly)?Span)`\d|Collections\.(Generic\.(List|Dictionary|HashSet|Queue|Stack|LinkedList(Node)?|Sorted\w+|KeyValuePair)|Concurrent\.Concurrent(Dictionary|Queue))`\d)(/|$)"
    )]
    private static partial Regex Containers();

    // They keep no argument, except in what they return.
    [GeneratedRegex(
        @"^System\.((String|Array|Enum|MemoryExtensions|HashCode|Linq\.Enumerable|Text\.StringBuilder|Threading\.Monitor|Runtime\.CompilerServices\.(DefaultInterpolatedStringHandler|RuntimeHelpers)|Runtime\.InteropServices\.CollectionsMarshal|(Func|Action|Predicate|Comparison)`\d+|Collections\.(IEnumerator|Generic\.(IEnumerable|IEnumerator)`1))\.\w+|Collections\.Generic\.(Equality)?Comparer`1\.(?!Create)\w+|Object\.(\.ctor|ToString|Equals|GetHashCode)|IDisposable\.Dispose)$"
    )]
    private static partial Regex Readers();
}
