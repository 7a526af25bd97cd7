using System.Text.RegularExpressions;

namespace Proteus.Tooling.Il;

/// <summary>How members are named to users, and what the compilers' own names mean.</summary>
internal static partial class Names
{
    public static string Of(IMemberDefinition member) =>
        member switch
        {
            TypeDefinition type => Of((TypeReference)type),
            MethodDefinition method => Of(method),
            _ => $"{Of((TypeReference)member.DeclaringType)}.{SourceName(member.Name)}",
        };

    public static string Of(TypeDefinition type) => Of((TypeReference)type);

    public static string Of(TypeReference type) => Arity().Replace(type.FullName, "").Replace('/', '.');

    public static string Of(MethodDefinition method)
    {
        var owner = method.DeclaringType;
        var source = Generated().Match(IsNumbered(method.Name) || !IsNumbered(owner.Name) ? method.Name : owner.Name);
        while (owner.DeclaringType != null && owner.Name.StartsWith('<'))
        {
            owner = owner.DeclaringType;
        }

        var name = $"{Of(owner)}.{(source.Groups["owner"].Value is "Main>$" ? "<Main>$" : source.Groups["owner"].Value)}";
        return source.Groups["kind"].Value switch
        {
            "b" => $"a lambda in {name}",
            "g" => $"{source.Groups["local"].Value} in {name}",
            "d" => name,
            _ when method.Name.IndexOf(Markers.Turn, StringComparison.Ordinal) is > 0 and var end =>
                $"the loop in {Of(method.DeclaringType)}.{method.Name[..end]}",
            _ =>
                $"{Of(method.DeclaringType)}.{method.Name}({string.Join(", ", method.Parameters.Select(p => Arity().Replace(p.ParameterType.Name, "")))})",
        };
    }

    public static TypeDefinition Outermost(TypeDefinition type) => type.DeclaringType == null ? type : Outermost(type.DeclaringType);

    /// <summary>The name in the source, for a property's backing field or a captured constructor parameter.</summary>
    public static string SourceName(string name) => name is ['<', ..] && Backing().Match(name) is { Success: true } match ? match.Groups[1].Value : name;

    /// <summary>The compiler numbered it by its place in the source, so its name means nothing in another release.</summary>
    public static bool IsNumbered(string name) => name.AsSpan().ContainsAny('<', '$', '@') && Numbered().IsMatch(name);

    /// <summary>A numbered name without its numbers.</summary>
    public static string Stem(string name) => IsNumbered(name) ? Numbers().Replace(name, "") : name is ['<', ..] ? FileLocal().Replace(name, "$1") : name;

    /// <summary>The compiler made it, or a type that contains it.</summary>
    public static bool IsGenerated(IMemberDefinition member) =>
        IsNumbered(member.Name)
        || member.Name == Runtime.State.Extension.SlotName
        || (member is TypeDefinition && member.Name.StartsWith('<') && !FileLocal().IsMatch(member.Name))
        || (member.DeclaringType != null && IsGenerated(member.DeclaringType));

    public static SequencePoint? PositionOf(IMemberDefinition member, int ilOffset = 0)
    {
        if (member is not MethodDefinition method)
        {
            // Symbols hold positions for code alone, so a type or field borrows one from the code that mentions it first.
            var methods = (member as TypeDefinition ?? member.DeclaringType).Methods.Where(m => m.HasBody).ToList();
            var uses = methods.SelectMany(m =>
                m.Body.Instructions.Where(i => i.Operand is FieldReference f && f.Name == member.Name).Select(i => PositionOf(m, i.Offset))
            );
            return uses.Concat(methods.Select(m => PositionOf(m))).FirstOrDefault(p => p != null);
        }

        var points = method.HasBody ? method.DebugInformation.SequencePoints.Where(p => !p.IsHidden).ToList() : [];
        return points.LastOrDefault(p => p.Offset <= ilOffset)
            ?? points.FirstOrDefault()
            ?? (StateMachines.MoveNextOf(method) is { } moveNext ? PositionOf(moveNext) : null);
    }

    [GeneratedRegex(@"`\d+")]
    private static partial Regex Arity();

    [GeneratedRegex(@"^<+(?<owner>(<Main>\$|Main>\$|[^<>]+))>(?<kind>[bgd])__((?<local>[^|>]+)\|)?")]
    private static partial Regex Generated();

    [GeneratedRegex(@"^<(.+)>(k__BackingField|P)$")]
    private static partial Regex Backing();

    // C#: lambdas, local functions, state machines, closures, anonymous types, caches, hoisted locals. Then Visual Basic's and F#'s.
    [GeneratedRegex(
        @">[bgd]__|>d(`\d+)?$|^<>c__|^<>f__Anonymous|^<>[oOpun]__|^<>9__|^<\d+>__|>5__\d|^<>[78s]__|^CS\$<>8__|^_Closure\$__\d|^_Lambda\$__|^VB\$(StateMachine|Anonymous)|^\$I\d|^\$A\d|^\$VB\$ResumableLocal|@\d+(-\d+)?T?(`\d+)?$"
    )]
    private static partial Regex Numbered();

    [GeneratedRegex(@"(?<=[_|@$<-]|wrap|locals|Class|Type|Delegate|\$[IA])\d+(_\d+)*")]
    private static partial Regex Numbers();

    [GeneratedRegex(@"^(<[^>]*>F)[0-9A-F]{16,}(?=__)")]
    private static partial Regex FileLocal();
}
