using System.Reflection.Metadata;

namespace Proteus.Loading;

/// <summary>A type's definition, in the metadata of its assembly.</summary>
internal sealed record Declared(MetadataReader Reader, TypeDefinitionHandle Handle)
{
    public System.Reflection.Metadata.TypeDefinition Definition => Reader.GetTypeDefinition(Handle);

    public string Assembly => NameOf(Reader);

    public string Name => Reader.GetString(Definition.Name);

    public string Namespace => Reader.GetString(WithOwners().Last().Definition.Namespace);

    /// <summary>As reflection writes it.</summary>
    public string FullName => $"{Namespace}.{string.Join('+', WithOwners().Reverse().Select(t => t.Name))}".TrimStart('.');

    public string Key => $"[{Assembly}]{FullName}";

    public static string NameOf(MetadataReader assembly) => assembly.GetString(assembly.GetAssemblyDefinition().Name);

    /// <summary>Itself, and then the types that it is nested in.</summary>
    public IEnumerable<Declared> WithOwners()
    {
        for (var (type, depth) = (Handle, 0); !type.IsNil; type = Reader.GetTypeDefinition(type).GetDeclaringType())
        {
            yield return ++depth <= Resolver.Deepest ? new Declared(Reader, type) : throw new BadImageFormatException("Its types are nested too deeply.");
        }
    }
}
