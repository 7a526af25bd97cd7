using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>The framework's containers whose fields cannot simply be copied, and the parts of others that are not in use.</summary>
internal static class Rebuilders
{
    /// <summary>A container of the new type with the converted items, or null if the value is of no such kind.</summary>
    public static object? Rebuild(object value, Func<Type, Type> map, Func<object?, bool, object?> convert, Swapping.Drafts? drafts)
    {
        var kind = value.GetType();
        while (
            kind != null
            && kind.Name
                is not ("ConcurrentBag`1" or "FrozenSet`1" or "FrozenDictionary`2" or "ConditionalWeakTable`2" or "WeakReference`1")
        )
        {
            kind = kind.BaseType;
        }

        if (kind == null || !FrameworkTypes.IsFramework(value.GetType()))
        {
            return null;
        }

        // A frozen one never changes, and a weak one keeps its items in handles.
        if (kind.Name == "ConcurrentBag`1")
        {
            drafts?.WatchParts(value);
        }

        return typeof(Rebuilders)
            .GetMethod(kind.Name[..^2], Internals.Declared | System.Reflection.BindingFlags.Static)!
            .MakeGenericMethod(map(kind).GenericTypeArguments)
            .Invoke(null, System.Reflection.BindingFlags.DoNotWrapExceptions, null, [value, convert], null);
    }

    /// <summary>Which elements of a collection's own array hold items. The rest may be zeros or leftovers that no transformer should see.</summary>
    public static Func<int, bool>? ElementsInUse(object collection, Type owner, Array array)
    {
        int? Number(string name) => owner.GetField(name, Internals.Declared)?.GetValue(collection) as int?;

        var next = array.GetType().GetElementType()!.GetField("next", Internals.Declared | System.Reflection.BindingFlags.IgnoreCase);
        return owner.Name switch
        {
            "Dictionary`2" or "HashSet`1" when next != null && Number("_count") is { } count => i =>
                i < count && (int)next.GetValue(array.GetValue(i))! >= -1,
            "Queue`1" or "Deque`1" when (Number("_head"), Number("_size")) is ({ } head, { } size) => i =>
                (i - head + array.Length) % array.Length < size,
            "List`1" or "Stack`1" or "PriorityQueue`2" or "SortedList`2" when Number("_size") is { } size => i => i < size,
            _ => null,
        };
    }

    /// <summary>An empty element, which keeps its place in a hash table's list of free ones.</summary>
    public static object? Vacant(object? old, Type type)
    {
        var vacant = type.IsValueType && Nullable.GetUnderlyingType(type) == null ? RuntimeHelpers.GetUninitializedObject(type) : null;
        if (
            type.Name == "Entry"
            && FrameworkTypes.IsFramework(type)
            && type.GetField("next", Internals.Declared | System.Reflection.BindingFlags.IgnoreCase) is { } next
        )
        {
            next.SetValue(vacant, Internals.Get(old!, next.Name));
        }

        return vacant;
    }

    private static IEnumerable<T> Items<T>(object value, Func<object?, bool, object?> convert) =>
        ((IEnumerable)value).Cast<object?>().Select(i => (T)convert(i, !typeof(T).IsValueType)!);

    private static IEqualityComparer<T>? ComparerOf<T>(object value, Func<object?, bool, object?> convert) =>
        (IEqualityComparer<T>?)convert(value.GetType().GetProperty("Comparer")!.GetValue(value), true);

    private static ConcurrentBag<T> ConcurrentBag<T>(object value, Func<object?, bool, object?> convert) =>
        [.. Items<T>(value, convert).Reverse()];

    private static FrozenSet<T> FrozenSet<T>(object value, Func<object?, bool, object?> convert) =>
        Items<T>(value, convert).ToFrozenSet(ComparerOf<T>(value, convert));

    private static FrozenDictionary<TKey, TValue> FrozenDictionary<TKey, TValue>(object value, Func<object?, bool, object?> convert)
        where TKey : notnull =>
        Items<KeyValuePair<TKey, TValue>>(value, convert).ToDictionary(ComparerOf<TKey>(value, convert)) is var all
            ? all.ToFrozenDictionary(all.Comparer)
            : null!;

    private static ConditionalWeakTable<TKey, TValue> ConditionalWeakTable<TKey, TValue>(object value, Func<object?, bool, object?> convert)
        where TKey : class
        where TValue : class
    {
        var table = new ConditionalWeakTable<TKey, TValue>();
        Items<KeyValuePair<TKey, TValue>>(value, convert).ToList().ForEach(p => table.Add(p.Key, p.Value));
        return table;
    }

    private static WeakReference<T> WeakReference<T>(object value, Func<object?, bool, object?> convert)
        where T : class => new((T)convert(TargetOf(value), true)!);

    private static object? TargetOf(object weak)
    {
        object?[] target = [null];
        weak.GetType().GetMethod("TryGetTarget")!.Invoke(weak, target);
        return target[0];
    }
}
