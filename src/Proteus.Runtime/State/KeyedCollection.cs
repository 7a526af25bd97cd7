using System.Collections;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>A framework collection that places its items by their hash codes or order, which an update can change.</summary>
internal abstract class KeyedCollection
{
    private static readonly (string Assembly, string Name)[] Known =
    [
        ("System.Private.CoreLib", "System.Collections.Generic.Dictionary`2"),
        ("System.Private.CoreLib", "System.Collections.Generic.HashSet`1"),
        ("System.Private.CoreLib", "System.Collections.Hashtable"),
        ("System.Collections", "System.Collections.Generic.SortedSet`1"),
        ("System.Collections", "System.Collections.Generic.SortedList`2"),
        ("System.Collections", "System.Collections.Generic.OrderedDictionary`2"),
        ("System.Collections", "System.Collections.Generic.PriorityQueue`2"),
        ("System.Linq", "System.Linq.Lookup`2"),
        ("System.Collections.Concurrent", "System.Collections.Concurrent.ConcurrentDictionary`2"),
        ("System.Collections.Immutable", "System.Collections.Frozen.FrozenDictionary`2"),
        ("System.Collections.Immutable", "System.Collections.Frozen.FrozenSet`1"),
        ("System.Collections.Immutable", "System.Collections.Immutable.ImmutableDictionary`2"),
        ("System.Collections.Immutable", "System.Collections.Immutable.ImmutableHashSet`1"),
        ("System.Collections.Immutable", "System.Collections.Immutable.ImmutableSortedDictionary`2"),
        ("System.Collections.Immutable", "System.Collections.Immutable.ImmutableSortedSet`1"),
    ];

    private static readonly HashSet<string> Names = [.. Known.Select(k => k.Name)];

    public static IEnumerable<Type> LoadedTypes => Known.Select(k => Modules.Find(k.Assembly)?.GetType(k.Name)).OfType<Type>();

    public abstract Type KeyType { get; }

    public abstract IEnumerable<object?> Keys { get; }

    public object? Comparer =>
        (
            Kind.GetProperty("Comparer") ?? Kind.GetProperty("KeyComparer") ?? Kind.GetProperty("EqualityComparer", Internals.Declared)
        )?.GetValue(Instance) ?? Kind.GetField("_comparer", Internals.Declared)?.GetValue(Instance);

    private object Instance { get; set; } = null!;

    private Type Kind { get; set; } = null!;

    public static KeyedCollection? Of(object instance)
    {
        var kind = instance.GetType();
        while (kind != null && !Names.Contains(TypeMap.DefinitionOf(kind).FullName ?? ""))
        {
            kind = kind.BaseType;
        }

        var view = kind?.GenericTypeArguments switch
        {
            null => null,
            [] => new Untyped(),
            [_, var priority] when kind.Name == "PriorityQueue`2" => new Heap(priority),
            [var key, _] when kind.Name == "Lookup`2" => (KeyedCollection)Activator.CreateInstance(typeof(Groups<>).MakeGenericType(key))!,
            [var key, var value] => (KeyedCollection)Activator.CreateInstance(typeof(Map<,>).MakeGenericType(key, value))!,
            var arguments => (KeyedCollection)Activator.CreateInstance(typeof(Set<>).MakeGenericType(arguments))!,
        };
        if (view != null)
        {
            (view.Instance, view.Kind) = (instance, kind!);
        }

        return view;
    }

    /// <summary>False where that is not known.</summary>
    public virtual bool IsInOrder => false;

    /// <summary>Throws if <see cref="Rebuild"/> would fail or lose an item. Changes nothing.</summary>
    public abstract void Check();

    public abstract void Rebuild();

    private UpdateException Cannot(string why) =>
        new(FailureKind.StateDoesNotConvert, $"the new release changes how the keys of a live {Kind} compare, and {why}");

    private abstract class Typed<TKey, TItem> : KeyedCollection
    {
        public override Type KeyType => typeof(TKey);

        public override IEnumerable<object?> Keys => Items.Select(i => (object?)KeyOf(i));

        protected ICollection<TItem> Items => (ICollection<TItem>)Instance;

        public override bool IsInOrder => Items.All(i => Contains(KeyOf(i)));

        public override void Check()
        {
            var keys = Items.Select(KeyOf);
            var distinct =
                Comparer is IComparer<TKey> order && Kind.Name.Contains("Sorted", StringComparison.Ordinal)
                    ? new SortedSet<TKey>(keys, order).Count
                    : keys.ToHashSet(Comparer as IEqualityComparer<TKey>).Count;
            if (distinct != Items.Count || (Kind.Name.StartsWith("Frozen", StringComparison.Ordinal) && !IsInOrder))
            {
                throw Cannot(distinct != Items.Count ? "two of them would become equal" : "it is frozen");
            }
        }

        public override void Rebuild()
        {
            if (IsInOrder)
            {
                return;
            }

            if (Kind.Assembly == typeof(object).Assembly)
            {
                RehashInPlace();
                return;
            }

            var items = Items.ToList();
            if (Items.IsReadOnly)
            {
                // Everyone who holds it must see the change, so it takes the fields of a copy that was built afresh.
                var fresh = (
                    Kind.GetMethod("AddRange", [typeof(IEnumerable<TItem>)]) ?? Kind.GetMethod("Union", [typeof(IEnumerable<TItem>)])
                )!.Invoke(Kind.GetMethod("Clear")!.Invoke(Instance, null), [items]);
                Internals.InstanceFields(Kind).ToList().ForEach(f => f.SetValue(Instance, f.GetValue(fresh)));
                return;
            }

            Items.Clear();
            items.ForEach(Items.Add);
        }

        protected abstract TKey KeyOf(TItem item);

        protected abstract bool Contains(TKey key);

        /// <summary>Leaves the entries where they are, so that an enumeration under way goes on.</summary>
        private void RehashInPlace()
        {
            var entries = (Array)Internals.Field(Kind, "_entries").GetValue(Instance)!;
            var fields = entries
                .GetType()
                .GetElementType()!
                .GetFields(Internals.Declared)
                .ToDictionary(f => f.Name, StringComparer.OrdinalIgnoreCase);
            var (hash, next, key) = (fields["hashCode"], fields["next"], fields.GetValueOrDefault("key") ?? fields["value"]);
            var comparer = (IEqualityComparer<TKey>)Comparer!;
            for (var i = (int)Internals.Field(Kind, "_count").GetValue(Instance)! - 1; i >= 0; i--)
            {
                var entry = entries.GetValue(i)!;
                if ((int)next.GetValue(entry)! >= -1 && key.GetValue(entry) is TKey value)
                {
                    var code = comparer.GetHashCode(value);
                    hash.SetValue(entry, hash.FieldType == typeof(uint) ? (uint)code : (object)code);
                    entries.SetValue(entry, i);
                }
            }

            Internals.Method(Kind, "Resize", typeof(int), typeof(bool)).Invoke(Instance, [entries.Length, false]);
        }
    }

    private sealed class Set<T> : Typed<T, T>
    {
        protected override T KeyOf(T item) => item;

        protected override bool Contains(T key) => Items.Contains(key);
    }

    private sealed class Map<TKey, TValue> : Typed<TKey, KeyValuePair<TKey, TValue>>
    {
        protected override TKey KeyOf(KeyValuePair<TKey, TValue> item) => item.Key;

        protected override bool Contains(TKey key) => ((IDictionary<TKey, TValue>)Instance).ContainsKey(key);
    }

    private sealed class Groups<TKey> : KeyedCollection
    {
        public override Type KeyType => typeof(TKey);

        public override IEnumerable<object?> Keys => All.Select(g => Internals.Get(g, "_key"));

        private List<object> All => [.. ((IEnumerable)Instance).Cast<object>()];

        public override void Check()
        {
            if (Keys.Select(k => (TKey)k!).Distinct((IEqualityComparer<TKey>?)Comparer).Count() != All.Count)
            {
                throw Cannot("two of them would become equal");
            }
        }

        public override void Rebuild()
        {
            All.ForEach(g =>
                Internals.Set(
                    g,
                    "_hashCode",
                    Internals.Get(g, "_key") is TKey key ? ((IEqualityComparer<TKey>)Comparer!).GetHashCode(key) & int.MaxValue : 0
                )
            );
            _ = All.Count == 0 ? null : Internals.Method(Kind, "Resize").Invoke(Instance, null);
        }
    }

    private sealed class Heap(Type priority) : KeyedCollection
    {
        public override Type KeyType => priority;

        public override IEnumerable<object?> Keys =>
            ((IEnumerable)Kind.GetProperty("UnorderedItems")!.GetValue(Instance)!)
                .Cast<System.Runtime.CompilerServices.ITuple>()
                .Select(t => t[1]);

        public override void Check() => Internals.Method(Kind, "Heapify");

        public override void Rebuild() => Internals.Method(Kind, "Heapify").Invoke(Instance, null);
    }

    private sealed class Untyped : KeyedCollection
    {
        public override Type KeyType => typeof(object);

        public override IEnumerable<object?> Keys => Table.Keys.Cast<object>();

        private Hashtable Table => (Hashtable)Instance;

        public override void Check()
        {
            var distinct = new Hashtable(Comparer as IEqualityComparer);
            Keys.ToList().ForEach(k => distinct[k!] = null);
            if (distinct.Count != Table.Count)
            {
                throw Cannot("two of them would become equal");
            }
        }

        public override void Rebuild()
        {
            var entries = Table.Cast<DictionaryEntry>().ToList();
            Table.Clear();
            entries.ForEach(e => Table[e.Key] = e.Value);
        }
    }
}
