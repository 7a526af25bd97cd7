namespace Proteus.Loading;

/// <summary>
/// Limits what loaded code may know of the program's types. Under any mask, even the empty one, code that is unsafe,
/// reflects or calls native code is refused. A mask keeps honest code to an interface; it is no security sandbox.
/// </summary>
public sealed class TypeMask
{
    private readonly Dictionary<string, bool> isHidden;

    private TypeMask(Dictionary<string, bool> isHidden) => this.isHidden = isHidden;

    /// <summary>The mask that names no type.</summary>
    public static TypeMask Empty { get; } = new([]);

    /// <summary>Makes a mask under which code cannot name the type, or one nested in it, at all.</summary>
    /// <param name="type">A generic type stands for all of its instantiations.</param>
    /// <returns>The new mask.</returns>
    public TypeMask Hide(Type type) => new(new(isHidden) { [KeyOf(type)] = true });

    /// <summary>Makes a mask under which code may hold and pass on objects of the type, but not build them, use their members or derive from it.</summary>
    /// <param name="type">A class or an interface. A struct cannot be opaque, since any code can make its default value.</param>
    /// <returns>The new mask.</returns>
    public TypeMask Opaque(Type type) =>
        KeyOf(type) is var key && type.IsValueType
            ? throw new ArgumentException($"{type} is a value type, whose default value any code can make. Hide it, or wrap it in a class.", nameof(type))
            : new(new(isHidden) { [key] = isHidden.GetValueOrDefault(key) });

    internal bool Hides(Declared type) => type.WithOwners().Any(t => isHidden.GetValueOrDefault(t.Key));

    internal bool Covers(Declared type) => type.WithOwners().Any(t => isHidden.ContainsKey(t.Key));

    private static string KeyOf(Type type)
    {
        ArgumentNullException.ThrowIfNull(type);
        return type.HasElementType || type.IsGenericParameter
            ? throw new ArgumentException($"{type} has no name of its own.", nameof(type))
            : $"[{type.Assembly.GetName().Name}]{(type.IsGenericType ? type.GetGenericTypeDefinition() : type).FullName}";
    }
}
