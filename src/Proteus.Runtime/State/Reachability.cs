using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>Tells which traced objects the new release could reach: all but those that only retired fields lead to.</summary>
internal sealed class Reachability
{
    private readonly HashSet<object> live = new(ReferenceEqualityComparer.Instance);

    public Reachability(Snapshot snapshot, HashSet<MemberId> retired, Layouts layouts)
    {
        var comparer = ReferenceEqualityComparer.Instance;
        var traced = snapshot.Objects.Select(o => o.Value).ToHashSet(comparer);
        var retiredValues = RetiredStaticValues(retired).ToLookup(v => v, comparer);
        var slots = snapshot.Slots.Select(s => (Slot: s, s.Target)).Where(s => s.Target != null).ToList();
        var into = slots.ToLookup(s => s.Target!, s => s.Slot, comparer);
        bool InUse(HeapSlot slot) =>
            !FrameworkTypes.IsDroppedAtCommit(slot.Holder.GetType())
            && (
                retired.Count == 0
                || layouts.ReferenceAt(slot.Holder.GetType(), slot.Offset).Field is not { } field
                || !retired.Contains(Modules.IdOf(field))
            );

        // With no slot at all, a stack or a handle holds it. The compiler keeps a lambda's delegate in a static that only the lambda's creator reads.
        bool IsRoot(object value) =>
            !into.Contains(value)
            || into[value].Count(s => s.IsStatic)
                > Math.Max(
                    retiredValues[value].Count(),
                    value is Delegate { Target: { } target }
                    && target.GetType().Name.StartsWith("<>c", StringComparison.Ordinal)
                    && target.GetType().IsGenericType
                        ? 1
                        : 0
                )
            || into[value].Any(s => !s.IsStatic && !traced.Contains(s.Holder) && InUse(s));

        var from = slots.ToLookup(s => s.Slot.Holder, comparer);
        var pending = new Stack<object>(traced.Where(v => IsRoot(v!))!);
        while (pending.TryPop(out var value))
        {
            if (live.Add(value))
            {
                from[value].Where(s => InUse(s.Slot)).ToList().ForEach(s => pending.Push(s.Target!));
            }
        }
    }

    public bool IsLive(object value) => live.Contains(value);

    private static IEnumerable<object> RetiredStaticValues(HashSet<MemberId> retired) =>
        retired
            .Where(id => id.Token >> 24 == 4 && Modules.Find(id.Assembly) != null)
            .Select(Modules.Field)
            .Where(f =>
                f is { IsStatic: true, IsLiteral: false, FieldType.IsValueType: false, DeclaringType.ContainsGenericParameters: false }
                && Internals.IsInitialized(f.DeclaringType)
            )
            .Select(f => f.GetValue(null))
            .OfType<object>();
}
