using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

namespace Proteus.Loading;

/// <summary>Checks the outline of an image before anything recurses into it.</summary>
internal static class Structure
{
    /// <summary>Each level of a signature's nesting takes at least a byte, and a frame of the decoder.</summary>
    public const int SignatureBytes = 4 << 10;

    /// <exception cref="BadImageFormatException">It is cut short, is no assembly, or is past a limit.</exception>
    public static MetadataReader Read(PEReader image, int length)
    {
        if (
            image.PEHeaders.SectionHeaders.Any(s => (long)s.PointerToRawData + s.SizeOfRawData > length)
            || !image.HasMetadata
            || image.GetMetadataReader() is not { IsAssembly: true } code
        )
        {
            throw new BadImageFormatException("It is cut short, or is not a .NET assembly.");
        }

        var signatures = code
            .FieldDefinitions.Select(h => code.GetFieldDefinition(h).Signature)
            .Concat(code.MethodDefinitions.Select(h => code.GetMethodDefinition(h).Signature))
            .Concat(code.MemberReferences.Select(h => code.GetMemberReference(h).Signature))
            .Concat(
                Enumerable
                    .Range(1, code.GetTableRowCount(TableIndex.TypeSpec))
                    .Select(n => code.GetTypeSpecification(MetadataTokens.TypeSpecificationHandle(n)).Signature)
            );
        return signatures.Any(s => code.GetBlobReader(s).Length > SignatureBytes)
            ? throw new BadImageFormatException($"It has a signature of more than {SignatureBytes >> 10} KB.")
            : code;
    }
}
