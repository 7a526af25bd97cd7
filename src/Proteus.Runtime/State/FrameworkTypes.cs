namespace Proteus.Runtime.State;

/// <summary>What can be done with a framework object that is generic over a replaced type.</summary>
internal static class FrameworkTypes
{
    private const string Serializer = "System.Text.Json.";

    private static readonly string[] PlainData =
    [
        "System.Collections.",
        "System.Linq.Enumerable",
        "System.Linq.Grouping",
        "System.Linq.Lookup",
        "System.Linq.CollectionLookup",
        "System.Threading.Channels.",
        "System.Threading.AsyncLocal`",
        "System.Threading.Tasks.TaskCompletionSource`",
        "System.Threading.Tasks.ValueTask`",
        "System.Threading.Tasks.Sources.",
        "System.ValueTuple`",
        "System.Tuple`",
        "System.Nullable`",
        "System.Lazy`",
        "System.ArraySegment`",
        "System.Memory`",
        "System.ReadOnlyMemory`",
        "System.Runtime.CompilerServices.StrongBox`",
        "System.SZGenericArrayEnumerator`",
        "Microsoft.Extensions.Logging.Logger`",
    ];

    private static readonly string[] Caches =
    [
        Serializer,
        "System.Threading.ThreadLocal`1+",
        "System.Buffers.",
        "System.Collections.Generic.ArraySortHelper",
        "System.Collections.Generic.GenericArraySortHelper",
    ];

    public static bool IsFramework(Type type) =>
        type.Assembly.GetName().Name is { } name
        && (
            name.StartsWith("System.", StringComparison.Ordinal)
            || name.StartsWith("Microsoft.Extensions.", StringComparison.Ordinal)
            || name.StartsWith("Microsoft.AspNetCore.", StringComparison.Ordinal)
        );

    /// <summary>Its whole state is in its fields, and no handle, thread or callback refers to it.</summary>
    public static bool CanCopy(object value) =>
        StartsWithAny(value.GetType(), PlainData)
        || (
            value is Task task
            && TypeMap.DefinitionOf(value.GetType()) == typeof(Task<>)
            && (
                task.IsCompletedSuccessfully
                || (
                    !task.IsCompleted
                    && Clr.Internals.Get(task, "m_action") == null
                    && Clr.Internals.Get(task, "m_continuationObject") == null
                )
            )
        );

    /// <summary>Its owner makes another for the new type when it needs one.</summary>
    public static bool IsCache(Type type) => !type.IsValueType && StartsWithAny(type.GetElementType() ?? type, Caches);

    /// <summary>What the serializer has learned of the old types stays whole until it is dropped.</summary>
    public static bool KeepsOldObjects(Type holder) => !holder.IsValueType && StartsWithAny(holder.GetElementType() ?? holder, [Serializer]);

    /// <summary>A cache, or a lambda that the code of such a cache made for itself.</summary>
    public static bool IsCached(object value) =>
        IsCache(value.GetType())
        || (
            value is Delegate { Target: { } closure }
            && closure.GetType().Name.StartsWith("<>c__", StringComparison.Ordinal)
            && !closure.GetType().Name.Contains("Display", StringComparison.Ordinal)
            && IsCache(closure.GetType())
        );

    /// <summary>
    /// What a host made for itself around a replaced type: a binder, a logger, a compiled handler. It goes with
    /// the tables that the update rebuilds. The program's own objects in those tables are still converted.
    /// </summary>
    public static bool IsHostTable(object holder, object value)
    {
        static bool IsHosting(Type type) =>
            type.Assembly.GetName().Name is { } name
            && (
                name.StartsWith("Microsoft.AspNetCore.", StringComparison.Ordinal)
                || name.StartsWith("Microsoft.Extensions.", StringComparison.Ordinal)
            );

        var owner = holder.GetType().GetElementType() ?? holder.GetType();
        return IsFramework(owner) && (IsHosting(value.GetType()) || (IsHosting(owner) && value is Delegate));
    }

    /// <summary>The serializer's metadata, which its update handler clears.</summary>
    public static bool IsDroppedAtCommit(Type type) => type.Namespace == "System.Text.Json.Serialization.Metadata";

    /// <summary>The new type's own default comparer, if the value is the old type's.</summary>
    public static object? DefaultComparer(object value, Func<Type, Type> map)
    {
        for (var type = value.GetType(); type != null; type = type.BaseType)
        {
            if (
                TypeMap.DefinitionOf(type) is var definition
                && (definition == typeof(EqualityComparer<>) || definition == typeof(Comparer<>))
            )
            {
                return ReferenceEquals(value, type.GetProperty("Default")!.GetValue(null))
                    ? map(type).GetProperty("Default")!.GetValue(null)
                    : null;
            }
        }

        return null;
    }

    private static bool StartsWithAny(Type type, string[] prefixes) =>
        TypeMap.DefinitionOf(type).FullName is { } name && prefixes.Any(p => name.StartsWith(p, StringComparison.Ordinal));
}
