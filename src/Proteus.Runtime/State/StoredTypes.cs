using System.Collections;
using System.Reflection;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>
/// Points stored <see cref="Type"/> objects at the types that replace them: in the program's fields, in lists
/// and sets, and as the keys of registries. A cache of what reflection found in the old type is left to miss.
/// </summary>
internal sealed class StoredTypes(TypeMap types)
{
    private static readonly Type RuntimeType = typeof(object).GetType();

    private readonly List<Action> edits = [];

    public static IEnumerable<(Type, WatchMode)> Watches =>
        [
            (RuntimeType, WatchMode.Trace),
            (typeof(List<>), WatchMode.Collect | WatchMode.OverTypes),
            (typeof(HashSet<>), WatchMode.Collect | WatchMode.OverTypes),
            (typeof(Dictionary<,>), WatchMode.Collect | WatchMode.OverTypes),
            (typeof(System.Collections.Concurrent.ConcurrentDictionary<,>), WatchMode.Collect | WatchMode.OverTypes),
        ];

    public void Plan(HeapSlot slot)
    {
        var holder = slot.Holder.GetType();
        var isProgramField = !slot.IsStatic && !holder.IsArray && holder.Assembly != typeof(StoredTypes).Assembly && slot.Holder is not Delegate;
        if (isProgramField && slot.Target is Type old && IsOld(old) && !FrameworkTypes.IsFramework(holder) && !types.Changes(holder))
        {
            var now = types.Map(old);
            edits.Add(() => Interlocked.CompareExchange(ref slot.Target, now, old));
        }
    }

    public void Plan(object collection)
    {
        try
        {
            edits.AddRange(types.Changes(collection.GetType()) ? [] : EditsOf(collection));
        }
        catch (InvalidOperationException)
        {
            // A running thread is changing it, so it belongs to code that the update does not touch.
        }
    }

    public void Publish()
    {
        edits.ForEach(edit => edit());
        edits.Clear();
    }

    /// <summary>Whether nothing that an entry leads to came from reflection. It looks as far as the program's objects and plain data go.</summary>
    private static bool IsData(object? entry)
    {
        var seen = new HashSet<object>(ReferenceEqualityComparer.Instance);
        var pending = new Stack<object?>([entry]);
        while (pending.TryPop(out var value))
        {
            if (value is null or string or Type || value.GetType().IsPrimitive || !seen.Add(value))
            {
                continue;
            }

            StateChange.Progress++;
            if (value is MemberInfo || (value is Delegate callback && callback.GetInvocationList().Any(d => Delegates.MethodOf(d) == null)))
            {
                return false;
            }

            var isOpaque = FrameworkTypes.IsFramework(value.GetType()) && value is not (ValueType or Array or Delegate) && !FrameworkTypes.CanCopy(value);
            if (isOpaque && value == entry)
            {
                return false;
            }

            foreach (var part in isOpaque ? [] : PartsOf(value))
            {
                pending.Push(part);
            }
        }

        return true;
    }

    private static IEnumerable<object?> PartsOf(object value) =>
        value switch
        {
            Delegate callback => callback.GetInvocationList().Select(d => d.Target),
            Array items => items.GetType().GetElementType() is { IsPrimitive: false, IsPointer: false } ? items.Cast<object?>() : [],
            _ => Internals.InstanceFields(value.GetType()).Where(f => !f.FieldType.IsPointer).Select(f => f.GetValue(value)),
        };

    private bool IsOld(object? value) =>
        value is Type { ContainsGenericParameters: false } type && type.GetType() == RuntimeType && types.Changes(type);

    private List<Action> EditsOf(object collection) =>
        collection switch
        {
            _ when types.Owns(collection) => [],
            List<Type> list => [.. list.Index().Where(i => IsOld(i.Item)).Select(i => (Action)(() => list[i.Index] = types.Map(i.Item)))],
            HashSet<Type> set => [.. set.Where(IsOld).Select(t => (Action)(() => _ = set.Remove(t) && set.Add(types.Map(t))))],
            IDictionary map when map.GetType().GenericTypeArguments is [var key, _] && key == typeof(Type) =>
            [
                .. map.Keys.Cast<Type>().Where(k => IsOld(k) && IsData(map[k])).Select(k => (Action)(() => Rekey(map, k))),
            ],
            _ => [],
        };

    private void Rekey(IDictionary map, Type key)
    {
        var value = map[key];
        map.Remove(key);
        map[types.Map(key)] = value;
    }
}
