using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;

namespace Proteus.Tooling.Il;

/// <summary>The bounds on what Proteus reads, far above any real program's. They keep its recursion within its stack.</summary>
internal static class Limits
{
    public const long AssemblyBytes = 1 << 30;
    public const long TextBytes = 4 << 20;
    public const long ManifestBytes = 64 << 20;
    public const long PatchBytes = 4L << 30;
    public const int PatchEntries = 100_000;
    public const int KeyBytes = 1 << 20;
    public const int NestedTypes = 256;

    /// <summary>Each level of a type's nesting takes at least a byte.</summary>
    public const int SignatureBytes = 16 << 10;

    /// <summary>The stack of the thread that reads releases.</summary>
    public const int StackBytes = 256 << 20;

    public static void CheckSize(string path, long limit)
    {
        if (File.Exists(path) && new FileInfo(path).Length > limit)
        {
            throw new ProteusException(Problem.TooLarge, $"{path} is larger than {limit >> 20} MB.");
        }
    }

    /// <summary>A cycle counts as too deep.</summary>
    public static void CheckNesting(MetadataReader reader, string path)
    {
        IEnumerable<T> Rows<T>(TableIndex table, Func<int, T> handle) => Enumerable.Range(1, reader.GetTableRowCount(table)).Select(handle);
        var signatures = reader
            .FieldDefinitions.Select(h => reader.GetFieldDefinition(h).Signature)
            .Concat(reader.MethodDefinitions.Select(h => reader.GetMethodDefinition(h).Signature))
            .Concat(reader.MemberReferences.Select(h => reader.GetMemberReference(h).Signature))
            .Concat(Rows(TableIndex.TypeSpec, MetadataTokens.TypeSpecificationHandle).Select(h => reader.GetTypeSpecification(h).Signature))
            .Concat(Rows(TableIndex.MethodSpec, MetadataTokens.MethodSpecificationHandle).Select(h => reader.GetMethodSpecification(h).Signature));
        if (signatures.Any(s => reader.GetBlobReader(s).Length > SignatureBytes))
        {
            throw new ProteusException(Problem.TooLarge, $"{path} has a signature of more than {SignatureBytes >> 10} KB.");
        }

        if (reader.TypeDefinitions.Any(t => IsTooDeep(reader, t)) || reader.TypeReferences.Any(t => IsTooDeep(reader, t)))
        {
            throw new ProteusException(Problem.TooLarge, $"{path} nests types more than {NestedTypes} deep.");
        }
    }

    private static bool IsTooDeep(MetadataReader reader, EntityHandle type)
    {
        for (var depth = 0; depth < NestedTypes && !type.IsNil; depth++)
        {
            type =
                type.Kind == HandleKind.TypeDefinition ? reader.GetTypeDefinition((TypeDefinitionHandle)type).GetDeclaringType()
                : reader.GetTypeReference((TypeReferenceHandle)type).ResolutionScope is { Kind: HandleKind.TypeReference } outer ? outer
                : default;
        }

        return !type.IsNil;
    }
}
