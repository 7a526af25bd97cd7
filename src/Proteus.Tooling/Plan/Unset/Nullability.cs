namespace Proteus.Tooling.Plan.Unset;

/// <summary>Reads what C#'s nullable annotations say.</summary>
internal static class Nullability
{
    private const byte NotNull = 1;

    public static bool RejectsNull(FieldDefinition field) =>
        IsReference(field.FieldType) && (Flag(field, "NullableAttribute") ?? ContextOf(field.DeclaringType)) == NotNull;

    public static bool RejectsNull(MethodDefinition method, int index)
    {
        var parameter = method.Parameters[index];
        if (parameter.Has("NotNullAttribute"))
        {
            // As on ArgumentNullException.ThrowIfNull: it returns only if the argument is not null.
            return true;
        }

        var flag = Flag(parameter, "NullableAttribute")
            ?? Flag(method, "NullableContextAttribute")
            ?? ContextOf(method.DeclaringType);
        return IsReference(parameter.ParameterType) && flag == NotNull && !parameter.Has("AllowNullAttribute");
    }

    private static bool IsReference(TypeReference type) => type.Unmodified() is { IsValueType: false, IsGenericParameter: false };

    private static byte? ContextOf(TypeDefinition? type) =>
        type == null ? null : Flag(type, "NullableContextAttribute") ?? ContextOf(type.DeclaringType);

    private static byte? Flag(ICustomAttributeProvider member, string attribute)
    {
        var found = member.CustomAttributes.FirstOrDefault(a => a.AttributeType.Name == attribute);
        return found?.ConstructorArguments[0].Value switch
        {
            byte only => only,
            CustomAttributeArgument[] and [{ Value: byte outermost }, ..] => outermost,
            _ => null,
        };
    }
}
