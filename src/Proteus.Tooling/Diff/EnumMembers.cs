using System.Globalization;

namespace Proteus.Tooling.Diff;

internal static class EnumMembers
{
    public static List<(string Name, long Value)> Of(TypeDefinition type) =>
        [.. type.Fields.Where(f => f.IsLiteral).Select(f => (f.Name, ValueOf(f)))];

    public static long ValueOf(FieldDefinition member) =>
        member.Constant is ulong big
            ? unchecked((long)big)
            : Convert.ToInt64(member.Constant, CultureInfo.InvariantCulture);
}
