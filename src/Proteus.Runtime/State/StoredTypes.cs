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
    private const int DeepestLook = 4;

    private static readonly Type RuntimeType = typeof(object).GetType();

    public static IEnumerable<(Type, WatchMode)> Watches =>
        [
            (RuntimeType, WatchMode.Trace),
            (typeof(List<>), WatchMode.Collect | WatchMode.OverTypes),
            (typeof(HashSet<>), WatchMode.Collect | WatchMode.OverTypes),
            (typeof(Dictionary<,>), WatchMode.Collect | WatchMode.OverTypes),
            (typeof(System.Collections.Concurrent.ConcurrentDictionary<,>), WatchMode.Collect | WatchMode.OverTypes),
        ];

    public bool IsOld(object? value) =>
        value is Type { ContainsGenericParameters: false } type && type.GetType() == RuntimeType && types.Changes(type);

    /// <summary>The changes to make at the commit.</summary>
    public IEnumerable<Action> Plan(object collection)
    {
        try
        {
            return collection switch
            {
                _ when types.Owns(collection) => [],
                List<Type> list =>
                [
                    .. list.Index().Where(i => IsOld(i.Item)).Select(i => (Action)(() => list[i.Index] = types.Map(i.Item))),
                ],
                HashSet<Type> set => [.. set.Where(IsOld).Select(t => (Action)(() => _ = set.Remove(t) && set.Add(types.Map(t))))],
                IDictionary map
                    when !types.Changes(map.GetType()) && map.GetType().GenericTypeArguments is [var key, _] && key == typeof(Type) =>
                [
                    .. map.Keys.Cast<Type>().Where(k => IsOld(k) && IsData(map[k], DeepestLook)).Select(k => (Action)(() => Rekey(map, k))),
                ],
                _ => [],
            };
        }
        catch (InvalidOperationException)
        {
            // A running thread is changing it, so it belongs to code that the update does not touch.
            return [];
        }
    }

    private void Rekey(IDictionary map, Type key)
    {
        var value = map[key];
        map.Remove(key);
        map[types.Map(key)] = value;
    }

    private static bool IsData(object? value, int depth) =>
        value switch
        {
            null or string or Type => true,
            MemberInfo => false,
            Delegate callback => callback.GetInvocationList().All(d => Delegates.MethodOf(d) != null && IsData(d.Target, depth - 1)),
            _ when depth == 0 || value.GetType().IsPrimitive => true,
            Array items => items.Cast<object?>().Take(64).All(i => IsData(i, depth - 1)),
            _ => (
                !FrameworkTypes.IsFramework(value.GetType())
                || value.GetType().IsValueType
                || FrameworkTypes.CanCopy(value)
                || depth < DeepestLook
            )
                && Internals
                    .InstanceFields(value.GetType())
                    .Where(f => !f.FieldType.IsPointer)
                    .All(f => IsData(f.GetValue(value), depth - 1)),
        };
}
