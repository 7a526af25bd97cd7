using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>
/// The pairs of one try at a commit. Unchanged code runs on while objects convert, so each is converted from a draft:
/// a copy that nobody else has. The swap compares the old object with its draft, and so sees every write made since.
/// </summary>
/// <param name="isWrittenTo">A state transformer may write to the new objects before the swap.</param>
internal sealed class Drafts(TypeMap types, Layouts layouts, bool isWrittenTo)
{
    private readonly List<Pair> pairs = [];
    private readonly Dictionary<Key, int> indices = [];
    private readonly Dictionary<nint, Likeness> likenesses = [];
    private bool hasReordered;

    public bool IsWrittenTo => isWrittenTo;

    public static object Take(object old)
    {
        var draft = Internals.ShallowCopy(old);
        Finalizers.Suppress(draft);
        return draft;
    }

    public bool Has(object old) => indices.ContainsKey(new Key(old));

    /// <summary>The new object is filled field by field from the draft.</summary>
    public void AddCopy(object old, object now, object draft)
    {
        var type = old.GetType();
        if (!likenesses.TryGetValue(type.TypeHandle.Value, out var likeness))
        {
            likeness = likenesses[type.TypeHandle.Value] = Likeness.Of(type, now.GetType(), types, layouts);
        }

        Add(new Pair { Old = old, New = now, Draft = draft, SharedBytes = likeness.SharedBytes, Traits = likeness.Traits });
    }

    /// <summary>The new object was made in some other way, so no write to the old one can be carried over.</summary>
    public void AddWhole(object old, object now, object? draft) => Add(new Pair { Old = old, New = now, Draft = draft });

    public void AddRebound(Delegate old, Delegate now) => Add(new Pair { Old = old, New = now, Traits = PairTraits.Rebound });

    /// <summary>The references to it stay as they are.</summary>
    public void AddStaying(object old, object? draft = null)
    {
        if (!Has(old))
        {
            Add(new Pair { Old = old, Draft = draft, Traits = PairTraits.Stays });
        }
    }

    /// <summary>Drafts the inner objects of a container that is rebuilt from its items.</summary>
    public void WatchParts(object container)
    {
        var pending = new Stack<object>(PartsOf(container));
        while (pending.TryPop(out var part))
        {
            if (!Has(part) && types.Changes(part.GetType()) && (part is Array || part.GetType().IsNested) && IsInner(part))
            {
                var draft = Take(part);
                AddStaying(part, draft);
                PartsOf(draft).ForEach(pending.Push);
            }
        }
    }

    /// <summary>A new collection has put its items in another order, so a late write to any collection may have no place.</summary>
    public void NoteReordering() => hasReordered = true;

    public Pair[] ToArray()
    {
        var all = pairs.ToArray();
        for (var i = 0; hasReordered && i < all.Length; i++)
        {
            var type = all[i].Old.GetType();
            all[i].SharedBytes = type.IsArray || type.IsGenericType || KeyedCollection.Of(all[i].Old) != null ? 0 : all[i].SharedBytes;
        }

        return all;
    }

    private static bool IsInner(object part) => part is Array || FrameworkTypes.IsFramework(part.GetType());

    private static List<object> PartsOf(object value) =>
        [.. Internals.InstanceFields(value.GetType()).Where(f => f.FieldType.IsClass).Select(f => f.GetValue(value)).OfType<object>()];

    private void Add(Pair pair)
    {
        if (indices.TryAdd(new Key(pair.Old), pairs.Count))
        {
            pairs.Add(pair);
        }
        else
        {
            pairs[indices[new Key(pair.Old)]] = pair;
        }
    }

    /// <summary>It makes the table's entries the runtime's own, whose references a swap leaves alone.</summary>
    private readonly struct Key(object value) : IEquatable<Key>
    {
        private object Value => value;

        public bool Equals(Key other) => value == other.Value;

        public override bool Equals(object? obj) => obj is Key other && Equals(other);

        public override int GetHashCode() => System.Runtime.CompilerServices.RuntimeHelpers.GetHashCode(value);
    }
}
