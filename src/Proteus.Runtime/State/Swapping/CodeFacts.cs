using System.Reflection;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>What a method's own IL shows of the values that its frames can hold, and of what they can know about them.</summary>
/// <param name="ValueTypes">The static types of its arguments, its locals, and what the members that it names take and give.</param>
/// <param name="Variables">Those of its arguments and locals alone.</param>
/// <param name="Reflects">It may learn an object's exact class, or use its extensions.</param>
/// <param name="CallsDelegates">Frames of generated code may lie under its own.</param>
/// <param name="Pins">It may have given an object's address to native code.</param>
internal sealed record CodeFacts(Type[] ValueTypes, Type[] Variables, MethodBase[] Callees, bool Reflects, bool CallsDelegates, bool Pins)
{
    /// <summary>Null if the method cannot be read.</summary>
    /// <param name="from">An IL offset, to read only what may yet run from there.</param>
    public static CodeFacts? Of(MethodBase method, int from = 0)
    {
        try
        {
            var body = method.GetMethodBody();
            var typeArguments = method.DeclaringType?.GetGenericArguments();
            var methodArguments = method.IsGenericMethod ? method.GetGenericArguments() : null;
            var tokens = IlBody.Of(body?.GetILAsByteArray() ?? [], 0).Tokens(from);
            MemberInfo[] members = [.. tokens.Select(t => method.Module.ResolveMember(t, typeArguments, methodArguments)!)];
            var locals = body?.LocalVariables ?? [];
            Type[] variables = [.. ArgumentsOf(method), .. locals.Select(l => l.LocalType)];
            return new CodeFacts(
                [.. from == 0 ? variables.Concat(TypesOf(method)) : [], .. members.SelectMany(TypesOf)],
                variables,
                [.. members.OfType<MethodBase>()],
                members.Append(method).Any(IsReflection),
                members.Any(m => m.Name == "Invoke"),
                locals.Any(l => l.IsPinned) || method.Attributes.HasFlag(MethodAttributes.PinvokeImpl)
            );
        }
        catch (Exception e) when (e is ArgumentException or IOException or TypeLoadException or MissingMemberException or NotSupportedException)
        {
            return null;
        }
    }

    private static IEnumerable<Type> ArgumentsOf(MethodBase method)
    {
        var parameters = method.GetParameters().Select(p => p.ParameterType);
        return method is { IsStatic: false, DeclaringType: { } owner } ? parameters.Append(owner.IsValueType ? owner.MakeByRefType() : owner) : parameters;
    }

    private static IEnumerable<Type> TypesOf(MemberInfo member) =>
        member switch
        {
            Type type => [type],
            FieldInfo field => [field.FieldType, field.DeclaringType!],
            MethodInfo method => ArgumentsOf(method).Append(method.ReturnType),
            _ => ArgumentsOf((MethodBase)member),
        };

    private static bool IsReflection(MemberInfo member) =>
        member.Name is nameof(GetType) or "GetMethodTable" or "GetRawData"
        || (member as Type ?? member.DeclaringType) is not { } type
        || (type.IsAssignableTo(typeof(MemberInfo)) && member.Name != nameof(Type.GetTypeFromHandle))
        || (type.Namespace == "System.Reflection" && !type.Name.StartsWith("Assembly", StringComparison.Ordinal))
        || type.Name == "MethodTable"
        || type.DeclaringType == typeof(Extension)
        || type.IsAssignableTo(typeof(Extension));
}
