using System.Reflection.Metadata;

namespace Proteus.Loading;

/// <summary>A reference, and the member that answers it. The type that it goes through may inherit the member from its owner.</summary>
internal sealed record ImportedMember(EntityHandle Reference, Declared Through, Declared Owner, EntityHandle Member, string Name)
{
    public string FullName => $"{Owner.FullName}.{Name}";
}

internal sealed record UnmetImport(string Assembly, string Subject, string Reason, bool LacksAssembly = false);

/// <summary>Matches every type and member that an assembly imports with a definition of the same name and signature. Patches and plug-ins share it.</summary>
internal sealed class Imports
{
    private readonly MetadataReader code;
    private readonly Resolver resolver;

    public Imports(MetadataReader code, Func<string, MetadataReader?> find)
    {
        (this.code, resolver) = (code, new Resolver(find));
        foreach (var handle in code.TypeReferences)
        {
            if (resolver.Resolve(code, handle) is { } type)
            {
                Types.Add(type);
                continue;
            }

            var (assembly, name) = resolver.Describe(code, handle);
            Unmet.Add(
                resolver.Assembly(assembly) == null
                    ? new(assembly, assembly, "The program has no such assembly.", true)
                    : new(assembly, name, $"The program's {assembly} has no such type.")
            );
        }

        code.MemberReferences.ToList().ForEach(Match);
        foreach (var method in code.MethodDefinitions)
        {
            code.GetMethodDefinition(method).DecodeSignature(resolver, default);
        }

        foreach (var field in code.FieldDefinitions)
        {
            code.GetFieldDefinition(field).DecodeSignature(resolver, default);
        }

        Unmet.AddRange(
            resolver.Mistaken.Select(t => new UnmetImport(t.Assembly, t.FullName, "It is a class on one side, and a struct on the other."))
        );
    }

    public List<Declared> Types { get; } = [];

    public List<ImportedMember> Members { get; } = [];

    public List<UnmetImport> Unmet { get; } = [];

    /// <summary>The types that the code's own derive from or implement.</summary>
    public IEnumerable<Declared> Supertypes =>
        code
            .TypeDefinitions.Select(code.GetTypeDefinition)
            .SelectMany(t => t.GetInterfaceImplementations().Select(i => code.GetInterfaceImplementation(i).Interface).Append(t.BaseType))
            .Select(h => resolver.ShapeOf(code, h)?.Type)
            .OfType<Declared>();

    private void Match(MemberReferenceHandle handle)
    {
        // An array's methods are the runtime's own, and a missing type has been reported.
        var reference = code.GetMemberReference(handle);
        if (resolver.ShapeOf(code, reference.Parent)?.Type is not { } named)
        {
            return;
        }

        var (name, isField) = (code.GetString(reference.Name), reference.GetKind() == MemberReferenceKind.Field);
        var wanted = isField
            ? reference.DecodeFieldSignature(resolver, default).Key
            : Resolver.Text(reference.DecodeMethodSignature(resolver, default));
        var shape = new Shape("", named);
        for (var depth = 0; shape?.Type is { } owner && depth < Resolver.Deepest; depth++)
        {
            var (reader, arguments) = (owner.Reader, shape.Arguments);
            var found = isField
                ? owner
                    .Definition.GetFields()
                    .Where(h =>
                        reader.GetFieldDefinition(h) is var f
                        && reader.StringComparer.Equals(f.Name, name)
                        && f.DecodeSignature(resolver, arguments).Key == wanted
                    )
                    .Select(h => (EntityHandle)h)
                : owner
                    .Definition.GetMethods()
                    .Where(h =>
                        reader.GetMethodDefinition(h) is var m
                        && reader.StringComparer.Equals(m.Name, name)
                        && Resolver.Text(m.DecodeSignature(resolver, arguments)) == wanted
                    )
                    .Select(h => (EntityHandle)h);
            if (found.FirstOrDefault() is { IsNil: false } member)
            {
                Members.Add(new ImportedMember(handle, named, owner, member, name));
                return;
            }

            // Only methods are found by inheritance.
            shape = isField || name == ".ctor" ? null : resolver.ShapeOf(reader, owner.Definition.BaseType, arguments);
        }

        Unmet.Add(new UnmetImport(named.Assembly, $"{named.FullName}.{name}", $"The program has no such member of type {wanted}."));
    }
}
