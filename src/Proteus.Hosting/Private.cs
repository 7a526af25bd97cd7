namespace Proteus.Hosting;

/// <summary>Reaches the frameworks' private members by name. A name that is missing refuses the update.</summary>
internal static class Private
{
    public static Type? Type(string assembly, string name) => Modules.Find(assembly)?.GetType(name);

    public static object? Property(object instance, string name) =>
        (
            instance.GetType().GetProperty(name, Internals.Declared & ~BindingFlags.DeclaredOnly)
            ?? throw Internals.Unknown($"{instance.GetType().Name}.{name}")
        ).GetValue(instance);

    public static MethodInfo Method(Type type, string name, int parameters) =>
        type.GetMethods(Internals.Declared | BindingFlags.Static)
            .FirstOrDefault(m => m.Name == name && m.GetParameters().Length == parameters)
        ?? throw Internals.Unknown($"{type.Name}.{name}");

    public static object? Call(object instance, string name, params object?[] arguments) =>
        Method(instance.GetType(), name, arguments.Length).Invoke(instance, BindingFlags.DoNotWrapExceptions, null, arguments, null);

    public static object New(Type type, params object?[] arguments) =>
        (
            type.GetConstructors(Internals.Declared).FirstOrDefault(c => c.GetParameters().Length == arguments.Length)
            ?? throw Internals.Unknown($"the constructor of {type.Name}")
        ).Invoke(BindingFlags.DoNotWrapExceptions, null, arguments, null);

    public static void Swap(object instance, string field, object? value, List<Action> undo)
    {
        var old = Internals.Get(instance, field);
        Internals.Set(instance, field, value);
        undo.Add(() => Internals.Set(instance, field, old));
    }

    public static UpdateException Refusal(string why) => new(FailureKind.HostCannotFollow, why);
}
