namespace Proteus.Tooling.Checks.Threads;

/// <summary>A place in memory. All objects of a class count as one.</summary>
/// <param name="IsContents">The collection or other object that the field refers to, and not the field itself.</param>
/// <param name="Part">A field of that object, where nothing else refers to the object.</param>
internal readonly record struct Location(FieldDefinition Field, bool IsContents = false, FieldDefinition? Part = null)
{
    public bool IsCaptured => Field.DeclaringType.Name.StartsWith("<>c__DisplayClass", StringComparison.Ordinal);

    /// <summary>A read of it cannot be torn.</summary>
    public bool IsWord =>
        (IsContents ? ((Part ?? Field).FieldType as ArrayType)?.ElementType : (Part ?? Field).FieldType)?.Unmodified() is { } type
        && (!type.IsValueType || type.IsPrimitive || World.Of(Field)!.Resolve<TypeDefinition>(type)?.IsEnum == true);

    /// <summary>A captured variable is named after the method that declares it.</summary>
    public string Name =>
        (
            IsCaptured && Field.DeclaringType.Methods.FirstOrDefault(m => Names.IsNumbered(m.Name)) is { } lambda
                ? $"{Names.Of(lambda).Split(" in ")[^1]}.{Field.Name}"
                : Names.Of(Field)
        )
        + (Part == null ? "" : $".{Names.SourceName(Part.Name)}")
        + (IsContents ? "[]" : "");
}
