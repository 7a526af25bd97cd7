namespace Proteus.Tooling.Checks.Memory;

/// <summary>What the check knows of types as bytes, on a 64-bit machine.</summary>
internal sealed class Layouts(World world)
{
    private readonly Dictionary<TypeDefinition, (long Size, long Alignment)?> structs = [];
    private readonly Dictionary<TypeDefinition, bool> holders = [];

    /// <summary>It has no type of its own to point to.</summary>
    public static bool IsErased(TypeReference type) =>
        type.Unmodified()
            is PointerType { ElementType.MetadataType: MetadataType.Void }
                or { MetadataType: MetadataType.IntPtr or MetadataType.UIntPtr };

    public static bool IsAddress(TypeReference type) => type.Unmodified() is PointerType || IsErased(type);

    public static bool IsSpan(TypeReference type) => type.Unmodified() is { Namespace: "System", Name: "Span`1" or "ReadOnlySpan`1" };

    /// <summary>A struct of the program's with a pointer in it.</summary>
    public bool HoldsPointer(TypeReference type) =>
        type.IsValueType
        && world.Find(type.Unmodified()) is { } own
        && (
            holders.TryAdd(own, false)
                ? holders[own] = own.InstanceFields().Any(f => IsAddress(f.FieldType) || HoldsPointer(f.FieldType))
                : holders[own]
        );

    public bool MayHoldAddress(TypeReference type) => IsAddress(type) || HoldsPointer(type);

    /// <summary>Null for a type parameter, a class, or a struct whose layout the runtime chooses.</summary>
    public long? SizeOf(TypeReference? type) => Measure(type)?.Size;

    /// <summary>Whether memory of one type may be used as another: the same, bytes, an integer of the same size, or a struct and its first field.</summary>
    public bool Fits(TypeReference held, TypeReference used)
    {
        (held, used) = (Plain(held), Plain(used));
        static bool IsInteger(TypeReference type) =>
            (type.IsPrimitive && type.MetadataType is not (MetadataType.Single or MetadataType.Double))
            || type is PointerType or FunctionPointerType;
        bool Begins(TypeReference outer, TypeReference inner) =>
            outer is { IsValueType: true, IsPrimitive: false }
            && world.Resolve<TypeDefinition>(outer) is { } whole
            && whole.InstanceFields().Where((f, n) => whole.IsExplicitLayout ? f.Offset == 0 : n == 0).Any(f => Fits(f.FieldType, inner));
        return held.FullName == used.FullName
            || held.ContainsGenericParameter
            || used.ContainsGenericParameter
            || held.MetadataType is MetadataType.Byte or MetadataType.SByte
            || used.MetadataType is MetadataType.Byte or MetadataType.SByte
            || (IsInteger(held) && IsInteger(used) && SizeOf(held) == SizeOf(used))
            || Begins(held, used)
            || Begins(used, held);
    }

    /// <summary>Null where that is not known.</summary>
    public bool? HoldsReferences(TypeReference type) =>
        type.ContainsGenericParameter ? null
        : type.IsPrimitive || type is PointerType or FunctionPointerType ? false
        : !type.IsValueType ? true
        : SizeOf(type) != null && world.Resolve<TypeDefinition>(type)!.InstanceFields().All(f => HoldsReferences(f.FieldType) == false)
            ? false
        : null;

    private TypeReference Plain(TypeReference type) =>
        type.Unmodified() is var plain
        && plain is { IsValueType: true, IsPrimitive: false }
        && world.Resolve<TypeDefinition>(plain) is { IsEnum: true } named
            ? named.InstanceFields().First().FieldType
            : plain;

    private (long Size, long Alignment)? Measure(TypeReference? type) =>
        type?.Unmodified() switch
        {
            null => null,
            { MetadataType: MetadataType.Boolean or MetadataType.Byte or MetadataType.SByte } => (1, 1),
            { MetadataType: MetadataType.Char or MetadataType.Int16 or MetadataType.UInt16 } => (2, 2),
            { MetadataType: MetadataType.Int32 or MetadataType.UInt32 or MetadataType.Single } => (4, 4),
            { IsPrimitive: true } or PointerType or FunctionPointerType => (8, 8),
            { IsValueType: true, IsGenericInstance: false } value when world.Resolve<TypeDefinition>(value) is { } own => own.IsPrimitive
                ? Measure(own.Module.TypeSystem.Byte.Resolve() == own ? own.Module.TypeSystem.Byte : own.InstanceFields().First().FieldType)
            : structs.TryAdd(own, null) ? structs[own] = Lay(own)
            : structs[own],
            _ => null,
        };

    private (long Size, long Alignment)? Lay(TypeDefinition type)
    {
        var (end, alignment) = (0L, 1L);
        foreach (var field in type.InstanceFields())
        {
            if (Measure(field.FieldType) is not var (size, natural) || (type.IsAutoLayout && !type.IsEnum))
            {
                return null;
            }

            var wanted = type.PackingSize > 0 ? Math.Min(natural, type.PackingSize) : natural;
            end = type.IsExplicitLayout ? Math.Max(end, field.Offset + size) : ((end + wanted - 1) / wanted * wanted) + size;
            alignment = Math.Max(alignment, wanted);
        }

        var copies = Contracts.On(type, "InlineArrayAttribute").Select(a => (int)a.ConstructorArguments[0].Value).DefaultIfEmpty(1).First();
        return (Math.Max(Math.Max((end + alignment - 1) / alignment * alignment * copies, type.ClassSize), 1), alignment);
    }
}
