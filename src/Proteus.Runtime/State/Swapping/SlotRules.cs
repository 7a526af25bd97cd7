using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>
/// Decides what becomes of the heap's references to old objects. A field whose declared type changes keeps its old
/// value, which the patch converts at its first use. Every other reference, such as one held as <c>object</c>, is swapped.
/// The decisions go by kind of slot, so they also cover what the program stores after they were made.
/// </summary>
internal sealed class SlotRules(Converter converter, Drafts drafts, Layouts layouts)
{
    private static readonly nint ObjectArray = typeof(object[]).TypeHandle.Value;
    private static readonly HeapSlot AnyElement = new(Array.Empty<object>(), 2 * nint.Size, IsStatic: false);

    private readonly TypeMap types = converter.Types;
    private readonly Dictionary<SlotKind, Fate> fates = [];

    private enum Fate
    {
        Stays,
        ConvertsAtFirstUse,
        Swaps,
    }

    public IEnumerable<SlotRule> All => fates.Select(f => new SlotRule { Kind = f.Key, Swaps = f.Value == Fate.Swaps });

    /// <summary>Converts the slot's object, if the new release can reach it there.</summary>
    /// <returns>Whether the slot is a field that keeps the old object.</returns>
    public bool Plan(HeapSlot slot)
    {
        if (slot.Target is not { } old || old is Type)
        {
            return false;
        }

        var kind = SlotKind.Of(slot.Holder.GetType().TypeHandle.Value, slot.Offset, old.GetType().TypeHandle.Value, slot.IsStatic);
        if (!fates.TryGetValue(kind, out var fate))
        {
            fate = fates[kind] = Decide(slot, old);

            // Reflection leaves such arrays behind, and each new kind costs a pause.
            fates.TryAdd(new SlotKind(ObjectArray, 0, kind.Target, false), Decide(AnyElement, old));
        }

        if (fate == Fate.Stays)
        {
            return false;
        }

        if (FrameworkTypes.IsCached(old) || (slot.IsStatic && !CanSwapStatic(old)))
        {
            drafts.AddStaying(old);
            return false;
        }

        var now = converter.Convert(old);
        if (fate == Fate.Swaps && layouts.ReferenceAt(slot.Holder.GetType(), slot.Offset).Declared is var declared && !declared.IsInstanceOfType(now))
        {
            throw new UpdateException(
                FailureKind.StateDoesNotConvert,
                $"a {old.GetType()} is stored as {declared} in a {slot.Holder.GetType()}, and is no longer one in the new release"
            );
        }

        return fate == Fate.ConvertsAtFirstUse;
    }

    /// <summary>
    /// A subclass that the release lacks has no new form. If the release deleted it, its objects have been shown to be
    /// out of reach. Nothing is known of a generated one, such as a proxy.
    /// </summary>
    public static void RefuseForeignSubclass(object value, TypeMap types)
    {
        var type = value.GetType();
        for (var parent = type.BaseType; parent != null && (type.Assembly.IsDynamic || type.Assembly.IsCollectible); parent = parent.BaseType)
        {
            if (types.Changes(parent))
            {
                throw new UpdateException(
                    FailureKind.StateDoesNotConvert,
                    $"the process holds a {type}, which is no part of the release and derives from {parent}, which the update replaces"
                );
            }
        }
    }

    /// <summary>A static struct lives in a box that must stay, and the framework has statics of its own over the old types.</summary>
    private static bool CanSwapStatic(object value) =>
        value is not (ValueType or Delegate) && (value is Array || !FrameworkTypes.IsFramework(value.GetType()) || FrameworkTypes.CanCopy(value));

    private Fate Decide(HeapSlot slot, object old)
    {
        if (!types.Changes(old.GetType()))
        {
            RefuseForeignSubclass(old, types);
            return Fate.Stays;
        }

        var isFixed = slot.IsStatic && old is not Task && !CanSwapStatic(old);
        if (isFixed || FrameworkTypes.KeepsOldObjects(slot.Holder.GetType()) || FrameworkTypes.IsCache(old.GetType()) || FrameworkTypes.IsHostTable(slot.Holder, old))
        {
            return Fate.Stays;
        }

        var (declared, field) = layouts.ReferenceAt(slot.Holder.GetType(), slot.Offset);
        return types.Changes(declared) || (field != null && types.Changes(field.FieldType)) ? Fate.ConvertsAtFirstUse : Fate.Swaps;
    }
}
