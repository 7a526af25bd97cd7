using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>Which runtime type or method stands for which, after an update that replaces types.</summary>
internal sealed class TypeMap(TypeConversion[] conversions, MethodMove[] moves)
{
    private readonly Dictionary<Type, TypeConversion> replaced = conversions.ToDictionary(c => Modules.Type(c.From));
    private readonly Dictionary<MemberId, MemberId> moved = moves.DistinctBy(m => m.From).ToDictionary(m => m.From, m => m.To);
    private readonly Dictionary<Type, Type> mapped = [];
    private readonly Dictionary<(Type, MemberId), MethodInfo> methods = [];

    public IEnumerable<Type> Replaced => replaced.Keys;

    public static Type DefinitionOf(Type type) => type.IsGenericType ? type.GetGenericTypeDefinition() : type;

    public bool Changes(Type type) => Map(type) != type;

    /// <summary>Its own tables are keyed by the old types, and must stay so.</summary>
    public bool Owns(object table) => table == replaced || table == mapped;

    public bool IsReplaced(Type type) => replaced.ContainsKey(DefinitionOf(type));

    public bool IsMoved(MethodInfo method) =>
        !method.Module.Assembly.IsDynamic && method.DeclaringType != null && moved.ContainsKey(Modules.IdOf(method));

    public Type Map(Type type)
    {
        if (!mapped.TryGetValue(type, out var result))
        {
            result = mapped[type] = type switch
            {
                { IsSZArray: true } => Map(type.GetElementType()!).MakeArrayType(),
                { IsArray: true } => Map(type.GetElementType()!).MakeArrayType(type.GetArrayRank()),
                { IsByRef: true } => Map(type.GetElementType()!).MakeByRefType(),
                { IsPointer: true } => Map(type.GetElementType()!).MakePointerType(),
                { IsGenericTypeDefinition: true } => replaced.TryGetValue(type, out var open) ? Modules.Type(open.To) : type,
                { IsGenericType: false } when !replaced.ContainsKey(type) => type,
                _ when !replaced.ContainsKey(DefinitionOf(type)) => Instantiate(DefinitionOf(type), type),

                // Where the type parameters changed, only the transformer says what the new arguments are.
                _ => ConverterFor(type) is { } converter
                    ? type.IsValueType
                        ? converter.ReturnType
                        : converter.GetParameters()[1].ParameterType
                    : Instantiate(Modules.Type(replaced[DefinitionOf(type)].To), type),
            };
        }

        return result;
    }

    /// <summary>The patch's method that converts values of a replaced type.</summary>
    public MethodInfo? ConverterFor(Type type) => MethodFor(type, replaced[DefinitionOf(type)].Method);

    /// <summary>The one that runs a replaced class's transformers at an object's first use.</summary>
    public MethodInfo? DeferredFor(Type type) => MethodFor(type, replaced[DefinitionOf(type)].Deferred);

    public MethodInfo Map(MethodInfo method)
    {
        var definition = IsMoved(method)
            ? (MethodInfo)Modules.Method(moved[Modules.IdOf(method)])
            : (MethodInfo)method.Module.ResolveMethod(method.MetadataToken)!;
        var owner = Instantiate(definition.DeclaringType!, method.DeclaringType!);
        var member = (MethodInfo)MethodBase.GetMethodFromHandle(definition.MethodHandle, owner.TypeHandle)!;
        return member.IsGenericMethodDefinition ? member.MakeGenericMethod([.. method.GetGenericArguments().Select(Map)]) : member;
    }

    private MethodInfo? MethodFor(Type type, MemberId? id) =>
        id == null ? null
        : methods.TryGetValue((type, id), out var known) ? known
        : methods[(type, id)] = (MethodInfo)Modules.Method(id) is var method && method.IsGenericMethod
            ? method.MakeGenericMethod([.. type.GenericTypeArguments, .. type.GenericTypeArguments.Select(Map)])
            : method;

    private Type Instantiate(Type definition, Type like)
    {
        if (definition.GetGenericArguments().Length != like.GenericTypeArguments.Length)
        {
            throw new UpdateException(
                FailureKind.StateDoesNotConvert,
                $"the process holds a value of {like}, and the new release gives that type other type parameters"
            );
        }

        return definition.IsGenericType ? definition.MakeGenericType([.. like.GenericTypeArguments.Select(Map)]) : definition;
    }
}
