using System.Text.RegularExpressions;

namespace Proteus.Tooling.Diff;

/// <summary>Compares the custom attributes that a running program could act on.</summary>
internal static partial class Attributes
{
    public static bool IsForSerializer(string attribute) => SerializerNames().IsMatch(attribute);

    /// <summary>Each attribute of a member, its parameters included, as text.</summary>
    public static List<string> Of(ICustomAttributeProvider member)
    {
        IEnumerable<ICustomAttributeProvider> parts = member is MethodDefinition method
            ? [method, method.MethodReturnType, .. method.Parameters]
            : [member];
        return
        [
            .. parts.SelectMany(
                (part, i) =>
                    part.HasCustomAttributes
                        ? part.CustomAttributes.Where(a => !Inert().IsMatch(a.AttributeType.FullName)).Select(a => Describe(a, i))
                        : []
            ),
        ];
    }

    /// <summary>The attributes that only one of the two has.</summary>
    public static List<string> Differences(ICustomAttributeProvider before, ICustomAttributeProvider after)
    {
        var (a, b) = (Of(before), Of(after));
        return [.. a.Except(b).Concat(b.Except(a))];
    }

    private static string Describe(CustomAttribute attribute, int part)
    {
        static string Text(CustomAttributeArgument argument) =>
            argument.Value switch
            {
                CustomAttributeArgument boxed => Text(boxed),
                CustomAttributeArgument[] items => $"[{string.Join(", ", items.Select(Text))}]",
                var value => $"{value}",
            };

        var arguments = attribute
            .ConstructorArguments.Select(Text)
            .Concat(attribute.Properties.Concat(attribute.Fields).Select(p => $"{p.Name} = {Text(p.Argument)}"))
            .ToList();
        var text = attribute.IsResolved ? string.Join(", ", arguments) : Convert.ToHexString(attribute.GetBlob());
        return $"{attribute.AttributeType.FullName}({text}){(part > 1 ? $" on parameter {part - 1}" : "")}";
    }

    // Read by compilers, source generators, analyzers and debuggers, or compared elsewhere.
    [GeneratedRegex(
        @"^(System\.(Runtime\.(CompilerServices|Versioning|InteropServices|ConstrainedExecution)|Diagnostics|CodeDom|Security|Reflection|Resources)\.|JetBrains\.|Microsoft\.(CodeAnalysis|FSharp|VisualBasic)\.)|\.(Obsolete|ParamArray|CLSCompliant|ThreadStatic|Flags|AttributeUsage|EditorBrowsable|LoggerMessage|GeneratedRegex|JsonSerializable|JsonSourceGenerationOptions|MessageTemplateFormatMethod|UserSecretsId|GuardedBy|RequiresLock|BoundedBy|WhenTag|STAThread|MTAThread)Attribute$"
    )]
    private static partial Regex Inert();

    [GeneratedRegex(@"^(System\.Text\.Json|Newtonsoft\.Json|System\.Runtime\.Serialization|System\.Xml\.Serialization|System\.ComponentModel\.DataAnnotations|Microsoft\.AspNetCore\.Mvc\.(From\w+Attribute|ModelBinding))\b")]
    private static partial Regex SerializerNames();
}
