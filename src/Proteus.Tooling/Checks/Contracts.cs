namespace Proteus.Tooling.Checks;

/// <summary>Reads what a program declares to the check. Attributes count by their names, so a program may define its own.</summary>
internal sealed class Contracts(World world, Hierarchy hierarchy)
{
    public const string GuardedBy = "GuardedByAttribute";
    public const string RequiresLock = "RequiresLockAttribute";
    public const string BoundedBy = "BoundedByAttribute";
    public const string WhenTag = "WhenTagAttribute";

    public static IEnumerable<CustomAttribute> On(ICustomAttributeProvider member, string attribute) =>
        member.HasCustomAttributes
            ? member.CustomAttributes.Where(a => a.AttributeType.Name == attribute && a.HasConstructorArguments)
            : [];

    /// <summary>A field's own, and those of the property that it backs.</summary>
    public static IEnumerable<CustomAttribute> On(FieldDefinition field, string attribute) =>
        On((ICustomAttributeProvider)field, attribute)
            .Concat(
                field.Name is ['<', ..] && field.DeclaringType.HasProperties && Names.SourceName(field.Name) is var name
                    ? field.DeclaringType.Properties.Where(p => p.Name == name).SelectMany(p => On(p, attribute))
                    : []
            );

    public static string? NameIn(CustomAttribute? attribute) =>
        attribute == null ? null : attribute.ConstructorArguments[0].Value as string ?? "";

    public static bool MayBeNull(ICustomAttributeProvider member) => member.Has("MaybeNullAttribute") || member.Has("AllowNullAttribute");

    /// <summary>The method in the source that holds a lambda, a local function or a state machine, or else the method itself.</summary>
    public static IEnumerable<MethodDefinition> InSource(MethodDefinition method)
    {
        var generated = Names.IsNumbered(method.Name) ? method.Name : method.DeclaringType.Name;
        var owner = method.DeclaringType;
        while (owner.DeclaringType != null && owner.Name.StartsWith('<'))
        {
            owner = owner.DeclaringType;
        }

        return owner
            .Methods.Where(m =>
                generated.StartsWith('<') && generated.TrimStart('<').StartsWith($"{m.Name.TrimStart('<')}>", StringComparison.Ordinal)
            )
            .Prepend(method);
    }

    /// <summary>By <c>[UnconditionalSuppressMessage]</c> or <c>[SuppressMessage]</c> on its member, a type around that, or its assembly.</summary>
    public static bool Suppresses(Finding finding)
    {
        var scopes = InSource(finding.Spot.Method).ToList<ICustomAttributeProvider>();
        for (var type = finding.Spot.Method.DeclaringType; type != null; type = type.DeclaringType)
        {
            scopes.AddRange([
                type,
                .. type.Properties.Where(p => p.GetMethod == finding.Spot.Method || p.SetMethod == finding.Spot.Method),
            ]);
        }

        return scopes
            .Append(finding.Spot.Method.Module.Assembly)
            .SelectMany(s => On(s, "UnconditionalSuppressMessageAttribute").Concat(On(s, "SuppressMessageAttribute")))
            .Any(a => a.ConstructorArguments is [_, { Value: string id }] && id.Split(':')[0] == $"PRO{(int)finding.Problem}");
    }

    /// <summary>The field, or automatic property, that a name means in a type, its bases or a type around it.</summary>
    public FieldDefinition? FieldNamed(TypeDefinition? type, string name) =>
        type == null
            ? null
            : hierarchy
                .Chain(type)
                .Where(a => World.Of(a.Type) == world)
                .SelectMany(a => a.Type.Fields)
                .FirstOrDefault(f => Names.SourceName(f.Name) == name)
                ?? FieldNamed(type.DeclaringType, name);

    /// <summary>The lock that a contract names: a field, or with <c>this</c> the object itself.</summary>
    public IMemberDefinition? LockNamed(TypeDefinition type, CustomAttribute contract) =>
        NameIn(contract) is "this" ? type : FieldNamed(type, NameIn(contract)!);

    /// <summary>The contracts that name nothing, and so could never be checked.</summary>
    public IEnumerable<Diagnostic> FindUnbound(IEnumerable<TypeDefinition> types)
    {
        foreach (var type in types)
        {
            var named = type
                .Fields.SelectMany(f =>
                    new[] { GuardedBy, BoundedBy, WhenTag }
                        .SelectMany(kind => On(f, kind))
                        .Select(a => (Member: (IMemberDefinition)f, Attribute: a))
                )
                .Concat(type.Methods.SelectMany(m => On(m, RequiresLock).Select(a => ((IMemberDefinition)m, a))))
                .Where(c =>
                    NameIn(c.Item2) is { } name
                    && FieldNamed(type, name) == null
                    && !(name == "this" && c.Item2.AttributeType.Name is GuardedBy or RequiresLock)
                );
            var parameters = type.Methods.SelectMany(m =>
                m.Parameters.SelectMany(p => On(p, BoundedBy))
                    .Where(a => !m.Parameters.Any(p => p.Name == NameIn(a)))
                    .Select(a => ((IMemberDefinition)m, a))
            );
            foreach (var (member, attribute) in named.Concat(parameters))
            {
                var words = $"[{attribute.AttributeType.Name[..^"Attribute".Length]}] names `{NameIn(attribute)}`";
                yield return Diagnostic.At(Problem.BadContract, member, $"{words}, and there is no such field or parameter.") with
                {
                    Fingerprint = $"PRO{(int)Problem.BadContract} {Names.Of(member)} {NameIn(attribute)}",
                };
            }
        }
    }
}
