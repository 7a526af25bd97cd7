using System.Collections.Immutable;
using System.Reflection.Metadata;

namespace Proteus.Loading;

/// <summary>A type in a signature. Two are the same type if their keys are equal.</summary>
internal sealed record Shape(string Key, Declared? Type = null, ImmutableArray<Shape> Arguments = default)
{
    public override string ToString() => Key;
}

/// <summary>Finds what references mean, from metadata alone, so that no code is loaded or run.</summary>
/// <param name="find">The metadata of the assembly with a name, or null.</param>
internal sealed class Resolver(Func<string, MetadataReader?> find) : ISignatureTypeProvider<Shape, ImmutableArray<Shape>>
{
    public const int Deepest = 256;

    private const byte ValueTypeMark = 0x11;
    private const byte ClassMark = 0x12;

    private readonly Dictionary<string, MetadataReader?> assemblies = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<(MetadataReader, EntityHandle), Declared?> resolved = [];
    private int depth;

    /// <summary>Types that some signature takes for a class where they are a struct, or the reverse.</summary>
    public HashSet<Declared> Mistaken { get; } = [];

    public MetadataReader? Assembly(string name) => assemblies.TryGetValue(name, out var known) ? known : assemblies[name] = find(name);

    public Declared? Resolve(MetadataReader reader, EntityHandle type) =>
        resolved.TryGetValue((reader, type), out var known) ? known : resolved[(reader, type)] = Nested(() => Find(reader, type));

    /// <summary>The assembly that a reference names, and the type's name in it.</summary>
    public (string Assembly, string Name) Describe(MetadataReader reader, TypeReferenceHandle handle)
    {
        var reference = reader.GetTypeReference(handle);
        var (scope, name) = (reference.ResolutionScope, reader.GetString(reference.Name));
        if (scope.Kind == HandleKind.TypeReference)
        {
            var outer = Nested(() => Describe(reader, (TypeReferenceHandle)scope));
            return (outer.Assembly, $"{outer.Name}+{name}");
        }

        return (
            scope.Kind == HandleKind.AssemblyReference
                ? reader.GetString(reader.GetAssemblyReference((AssemblyReferenceHandle)scope).Name)
                : Declared.NameOf(reader),
            $"{reader.GetString(reference.Namespace)}.{name}".TrimStart('.')
        );
    }

    public Shape? ShapeOf(MetadataReader reader, EntityHandle type, ImmutableArray<Shape> arguments = default) =>
        type.IsNil ? null
        : type.Kind == HandleKind.TypeSpecification ? GetTypeFromSpecification(reader, arguments, (TypeSpecificationHandle)type, 0)
        : type.Kind is HandleKind.TypeDefinition or HandleKind.TypeReference ? Named(reader, type, 0)
        : null;

    public Shape GetPrimitiveType(PrimitiveTypeCode typeCode) => new($"{typeCode}");

    public Shape GetTypeFromDefinition(MetadataReader reader, TypeDefinitionHandle handle, byte rawTypeKind) => Named(reader, handle, 0);

    public Shape GetTypeFromReference(MetadataReader reader, TypeReferenceHandle handle, byte rawTypeKind) =>
        Named(reader, handle, rawTypeKind);

    public Shape GetTypeFromSpecification(
        MetadataReader reader,
        ImmutableArray<Shape> genericContext,
        TypeSpecificationHandle handle,
        byte rawTypeKind
    ) => Nested(() => reader.GetTypeSpecification(handle).DecodeSignature(this, genericContext));

    public Shape GetSZArrayType(Shape elementType) => new($"{elementType}[]");

    public Shape GetArrayType(Shape elementType, ArrayShape shape) => new($"{elementType}[{shape.Rank}]");

    public Shape GetByReferenceType(Shape elementType) => new($"{elementType}&");

    public Shape GetPointerType(Shape elementType) => new($"{elementType}*");

    public Shape GetPinnedType(Shape elementType) => elementType;

    public Shape GetModifiedType(Shape modifier, Shape unmodifiedType, bool isRequired) =>
        new($"{unmodifiedType} {modifier.Key[(modifier.Key.IndexOf(']', StringComparison.Ordinal) + 1)..]}");

    public Shape GetFunctionPointerType(MethodSignature<Shape> signature) => new($"{Text(signature)}*");

    public Shape GetGenericInstantiation(Shape genericType, ImmutableArray<Shape> typeArguments) =>
        new($"{genericType}<{string.Join(", ", typeArguments)}>", genericType.Type, typeArguments);

    public Shape GetGenericMethodParameter(ImmutableArray<Shape> genericContext, int index) => new($"!!{index}");

    public Shape GetGenericTypeParameter(ImmutableArray<Shape> genericContext, int index) =>
        !genericContext.IsDefault && index < genericContext.Length ? genericContext[index] : new($"!{index}");

    public static string Text(MethodSignature<Shape> signature) =>
        $"{(signature.Header.IsInstance ? "" : "static ")}{signature.ReturnType} {(signature.GenericParameterCount > 0 ? $"<{signature.GenericParameterCount}>" : "")}({string.Join(", ", signature.ParameterTypes.Take(signature.RequiredParameterCount))})";

    private Shape Named(MetadataReader reader, EntityHandle handle, byte mark)
    {
        if (Resolve(reader, handle) is not { } type)
        {
            return new(Describe(reader, (TypeReferenceHandle)handle).Name);
        }

        if (mark is ValueTypeMark or ClassMark && IsValueType(type) != (mark == ValueTypeMark))
        {
            Mistaken.Add(type);
        }

        return new(type.Key, type);
    }

    private bool IsValueType(Declared type) =>
        type.Definition.BaseType is { IsNil: false, Kind: not HandleKind.TypeSpecification } parent
        && Resolve(type.Reader, parent) is { Name: "ValueType" or "Enum", Namespace: "System" }
        && type is not { Name: "Enum", Namespace: "System" };

    private Declared? Find(MetadataReader reader, EntityHandle handle)
    {
        if (handle.Kind == HandleKind.TypeDefinition)
        {
            return new Declared(reader, (TypeDefinitionHandle)handle);
        }

        var reference = reader.GetTypeReference((TypeReferenceHandle)handle);
        var name = reader.GetString(reference.Name);
        if (reference.ResolutionScope.Kind != HandleKind.TypeReference)
        {
            var assembly =
                reference.ResolutionScope.Kind == HandleKind.AssemblyReference
                    ? Assembly(Describe(reader, (TypeReferenceHandle)handle).Assembly)
                    : reader;
            return FindIn(assembly, reader.GetString(reference.Namespace), name);
        }

        return Resolve(reader, reference.ResolutionScope) is { } outer
            ? outer.Definition.GetNestedTypes().Select(h => new Declared(outer.Reader, h)).FirstOrDefault(t => t.Name == name)
            : null;
    }

    private Declared? FindIn(MetadataReader? assembly, string space, string name)
    {
        if (assembly == null)
        {
            return null;
        }

        var texts = assembly.StringComparer;
        foreach (var handle in assembly.TypeDefinitions)
        {
            if (
                assembly.GetTypeDefinition(handle) is { IsNested: false } type
                && texts.Equals(type.Name, name)
                && texts.Equals(type.Namespace, space)
            )
            {
                return new Declared(assembly, handle);
            }
        }

        foreach (var handle in assembly.ExportedTypes)
        {
            if (
                assembly.GetExportedType(handle) is { Implementation.Kind: HandleKind.AssemblyReference } moved
                && texts.Equals(moved.Name, name)
                && texts.Equals(moved.Namespace, space)
            )
            {
                return Nested(() =>
                    FindIn(
                        Assembly(assembly.GetString(assembly.GetAssemblyReference((AssemblyReferenceHandle)moved.Implementation).Name)),
                        space,
                        name
                    )
                );
            }
        }

        return null;
    }

    /// <summary>Damaged metadata can refer to itself, and a stack overflow would end the program.</summary>
    private T Nested<T>(Func<T> step)
    {
        try
        {
            return ++depth <= Deepest ? step() : throw new BadImageFormatException("Its references lead round in a circle.");
        }
        finally
        {
            depth--;
        }
    }
}
