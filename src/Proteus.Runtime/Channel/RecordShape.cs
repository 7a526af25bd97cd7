using System.Collections.Concurrent;
using System.Reflection;

namespace Proteus.Runtime.Channel;

/// <summary>How a record goes over the wire.</summary>
/// <param name="Fields">Those that it had when it was first released, in order.</param>
/// <param name="Ability">What a runtime needs in order to know the record at all.</param>
internal sealed record RecordShape(FieldInfo[] Fields, AddedField[] Added, Ability? Ability)
{
    private static readonly ConcurrentDictionary<Type, RecordShape> Known = new();

    public static RecordShape Of(Type type) => Known.GetOrAdd(type, Find);

    // Calling accessors or an attribute's constructor by reflection would generate code in the user's process.
    private static RecordShape Find(Type type)
    {
        var fields = new List<FieldInfo>();
        var added = new List<AddedField>();
        foreach (var parameter in type.GetConstructors()[0].GetParameters())
        {
            var name = parameter.Name!;
            var field = type.GetField($"<{name}>k__BackingField", BindingFlags.Instance | BindingFlags.NonPublic)!;
            if (MarkAmong(parameter.GetCustomAttributesData()) is { } mark)
            {
                var isNeeded = mark.NamedArguments.Count > 0 && mark.NamedArguments[0].TypedValue.Value is true;
                added.Add(new AddedField(name, field, AbilityOf(mark), isNeeded, AbsentValueOf(parameter)));
            }
            else
            {
                fields.Add(field);
            }
        }

        var own = MarkAmong(type.GetCustomAttributesData());
        return new RecordShape([.. fields], [.. added], own == null ? null : AbilityOf(own));
    }

    private static CustomAttributeData? MarkAmong(IList<CustomAttributeData> attributes) =>
        attributes.FirstOrDefault(a => a.AttributeType == typeof(AddedAttribute));

    private static Ability AbilityOf(CustomAttributeData mark) => (Ability)(int)mark.ConstructorArguments[0].Value!;

    private static object? AbsentValueOf(ParameterInfo parameter)
    {
        var type = parameter.ParameterType;
        if (parameter.HasDefaultValue && (parameter.DefaultValue != null || !type.IsValueType))
        {
            return parameter.DefaultValue;
        }

        if (type.IsArray)
        {
            return Array.CreateInstanceFromArrayType(type, 0);
        }

        return type.IsValueType ? System.Runtime.CompilerServices.RuntimeHelpers.GetUninitializedObject(type) : null;
    }
}

/// <param name="Absent">Its value where the writer left it out.</param>
internal sealed record AddedField(string Name, FieldInfo Field, Ability Ability, bool IsNeeded, object? Absent)
{
    public bool IsAbsent(object? value) => Equals(value, Absent) || (value is Array { Length: 0 } && Absent is Array);

    /// <summary>An empty array asks nothing of a reader, even where it differs from null.</summary>
    public bool MayBeIgnored(object? value) => !IsNeeded || value is null or Array { Length: 0 };
}
