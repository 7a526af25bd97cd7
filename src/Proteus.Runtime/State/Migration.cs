using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Commit;

namespace Proteus.Runtime.State;

/// <summary>
/// Moves the heap to the types that replace others. A field whose declared type changes is converted by the
/// patch when it is first used. Every other reference, such as one held as <c>object</c>, is swapped here.
/// </summary>
internal sealed class Migration(int update, TypeMap types)
{
    private readonly Layouts layouts = new();
    private readonly List<(HeapSlot Slot, object Old, object New)> swaps = [];
    private readonly List<(Delegate Old, Delegate New)> delegates = [];
    private readonly List<Action> edits = [];
    private readonly StoredTypes storedTypes = new(types);
    private Converter converter = new(types);

    public IEnumerable<(Type, WatchMode)> Watches =>
        [
            .. types.Replaced.Select(t => (t, WatchMode.Collect | WatchMode.Trace | WatchMode.Mentions)),
            (typeof(Delegate), WatchMode.Collect),
            (typeof(WeakReference), WatchMode.Collect),
            (typeof(WeakReference<>), WatchMode.Collect),
            (typeof(ConditionalWeakTable<,>), WatchMode.Collect),
            .. StoredTypes.Watches,
        ];

    public Converter Converter => converter;

    public List<object> Results => [.. converter.Pairs.Select(p => p.Value)];

    /// <summary>Says which frame may refer to an old object, if any does. The stack is beyond the reach of a swap.</summary>
    public static string? FindHolder(Snapshot snapshot)
    {
        var own = Libc.ThreadId();
        return snapshot
            .Frames.Where(f => f.Holds != 0 && f.Thread != own)
            .Select(f => $"{new Sights().NameOf(f)} has a {Snapshot.TypeOf(f.Holds)} on its stack")
            .FirstOrDefault();
    }

    /// <summary>Forgets what an earlier attempt converted, since the program has run on since.</summary>
    public void Begin()
    {
        // A transformer that still waits would make values of the types that this update replaces.
        LazyTransformers.Try(() => Converter.EarlierResults(update).ToList().ForEach(Deferred.CompleteFor), isDropped: _ => false);
        Converter.Register(update, converter = new Converter(types));
    }

    public bool Replaces(object value) => types.Changes(value.GetType());

    public void Abandon() => Converter.Register(update, null);

    /// <summary>Converts whatever the snapshot shows to be in use, and plans the swaps. Changes nothing that the program sees.</summary>
    public void Plan(Snapshot snapshot)
    {
        swaps.Clear();
        delegates.Clear();
        edits.Clear();
        foreach (
            var slot in snapshot.Slots.Where(s =>
                (!s.IsStatic || CanSwapStatic(s.Target)) && s.Holder is not Delegate && !types.Changes(s.Holder.GetType())
            )
        )
        {
            StateChange.Progress++;
            PlanSwap(slot);
        }

        foreach (var earlier in Converter.EarlierResults(update).ToList())
        {
            converter.Convert(earlier);
        }

        foreach (var (value, _) in snapshot.Objects.Where(o => !types.Changes(o.Value.GetType())))
        {
            StateChange.Progress++;
            if (
                value is Delegate callback
                && Delegates.MethodOf(callback) is { } method
                && !IsCache(callback.Target)
                && (IsOld(callback.Target) || types.IsMoved(method))
            )
            {
                delegates.Add((callback, converter.Rebind(callback)));
            }
            else if (WeakTarget(value) is { } target && IsOld(target))
            {
                var now = converter.Convert(target);
                edits.Add(() => (value.GetType().GetMethod("SetTarget") ?? value.GetType().GetMethod("set_Target"))!.Invoke(value, [now]));
            }
            else if (TypeMap.DefinitionOf(value.GetType()) == typeof(ConditionalWeakTable<,>))
            {
                PlanWeakTable(value);
            }
            else
            {
                edits.AddRange(storedTypes.Plan(value));
            }
        }
    }

    public void Publish()
    {
        foreach (var (old, now) in converter.Pairs)
        {
            Converter.SetFinalization(now, on: !Internals.IsFinalizerSuppressed(old));
            Converter.SetFinalization(old, on: false);
        }

        swaps.ForEach(s => Interlocked.CompareExchange(ref s.Slot.Target, s.New, s.Old));
        edits.ForEach(edit => edit());

        // A caller reads a delegate's target and then its code. Old code forwards either kind of target, so the target goes first.
        delegates.ForEach(d => Copy(d, "_target", onlyIfClosed: true));
        if (delegates.Count > 0)
        {
            Thread.Sleep(2);
        }

        foreach (var field in (string[])["_methodPtr", "_methodPtrAux", "_methodBase"])
        {
            delegates.ForEach(d => Copy(d, field, onlyIfClosed: false));
        }
    }

    /// <summary>After the swaps: a reference that a running thread picked up or stored in the meantime.</summary>
    public string? FindStraggler(Snapshot snapshot)
    {
        Plan(snapshot);
        swaps.ForEach(s => Interlocked.CompareExchange(ref s.Slot.Target, s.New, s.Old));
        return FindHolder(snapshot) is { } holder
            ? $"{holder} that the update replaced. Calls on it reach the new object; a field that it inherits does not"
            : null;
    }

    private static void Copy((Delegate Old, Delegate New) pair, string field, bool onlyIfClosed)
    {
        if (!onlyIfClosed || pair.Old.Target != null)
        {
            Internals.Set(pair.Old, field, Internals.Get(pair.New, field));
        }
    }

    /// <summary>A static struct lives in a box that must stay, and the framework has statics of its own over the old types.</summary>
    private static bool CanSwapStatic(object? value) =>
        value is not (null or ValueType or Delegate)
        && (value is Array || !FrameworkTypes.IsFramework(value.GetType()) || FrameworkTypes.CanCopy(value));

    public static object? WeakTarget(object value)
    {
        if (value is WeakReference weak)
        {
            return weak.Target;
        }

        object?[] target = [null];
        return
            TypeMap.DefinitionOf(value.GetType()) == typeof(WeakReference<>)
            && value.GetType().GetMethod("TryGetTarget")!.Invoke(value, target) is true
            ? target[0]
            : null;
    }

    private static bool IsCache(object? value) => value != null && FrameworkTypes.IsCached(value);

    private bool IsOld(object? value) => value != null && types.Changes(value.GetType()) && !IsCache(value);

    /// <summary>Its entries are handles, which the scan does not see. Proteus's own tables are moved with their objects.</summary>
    private void PlanWeakTable(object table)
    {
        var entries =
            Converter.Owns(table)
                ? []
                : ((System.Collections.IEnumerable)table).Cast<object>();
        foreach (
            var (key, value) in entries
                .Select(e => (Internals.Get(e, "key"), Internals.Get(e, "value")))
                .Where(e => IsOld(e.Item1) || IsOld(e.Item2))
                .ToList()
        )
        {
            object?[] entry = [converter.Convert(key), converter.Convert(value)];
            edits.Add(() => table.GetType().GetMethod("AddOrUpdate")!.Invoke(table, entry));
        }
    }

    private void PlanSwap(HeapSlot slot)
    {
        var holdsOldType =
            storedTypes.IsOld(slot.Target)
            && !slot.IsStatic
            && slot.Holder is not Array
            && !FrameworkTypes.IsFramework(slot.Holder.GetType());
        if (
            slot.Target is not { } old
            || !(IsOld(old) || holdsOldType)
            || IsOwn(slot.Holder)
            || IsCache(slot.Holder)
            || FrameworkTypes.IsHostTable(slot.Holder, old)
        )
        {
            return;
        }

        var now = converter.Convert(old)!;
        var (declared, field) = layouts.ReferenceAt(slot.Holder, slot.Offset);
        if (types.Changes(declared) || (field != null && types.Changes(field.FieldType)))
        {
            return;
        }

        swaps.Add(
            declared.IsInstanceOfType(now)
                ? (slot, old, now)
                : throw new UpdateException(
                    FailureKind.StateDoesNotConvert,
                    $"a {old.GetType()} is stored as {declared} in a {slot.Holder.GetType()}, and is no longer one in the new release"
                )
        );
    }

    /// <summary>The migration's own lists refer to old objects too.</summary>
    private static bool IsOwn(object holder) =>
        holder is HeapObject[] or HeapSlot[] or (HeapSlot, object, object)[] or (object, object)[] or (Delegate, Delegate)[]
        || holder.GetType().Assembly == typeof(Migration).Assembly;
}
