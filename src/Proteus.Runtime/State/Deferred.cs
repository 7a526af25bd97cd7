using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>
/// The transformers that a replaced class's new object has yet to go through. Each class of its chain has a
/// slot that refers to this until they have run, and patched code tests the slot before it uses a field.
/// </summary>
internal sealed class Deferred
{
    public const string SlotName = "<Proteus>Deferred";

    // A migration would rekey a dictionary of types.
    private static readonly ConditionalWeakTable<Type, FieldInfo[]> Slots = [];

    private readonly object old;
    private readonly object now;
    private readonly MethodInfo transform;
    private bool begun;

    private Deferred(object old, object now, MethodInfo transform) => (this.old, this.now, this.transform) = (old, now, transform);

    /// <summary>What patched code calls, with the content of a slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Complete(object? slot)
    {
        if (slot != null)
        {
            Unsafe.As<Deferred>(slot).Run();
        }
    }

    internal static void Begin(object old, object now, MethodInfo transform) => Mark(now, new Deferred(old, now, transform));

    internal static void CompleteFor(object value) => Complete(SlotsOf(value) is [var slot, ..] ? slot.GetValue(value) : null);

    private static FieldInfo[] SlotsOf(object value) =>
        Slots.GetValue(value.GetType(), type => [.. Internals.InstanceFields(type).Where(f => f.Name == SlotName)]);

    private static void Mark(object value, Deferred? deferred)
    {
        Interlocked.MemoryBarrier();
        Array.ForEach(SlotsOf(value), slot => slot.SetValue(value, deferred));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Run()
    {
        lock (LazyTransformers.Lock)
        {
            // Another thread has finished it, or it is running further up this thread's stack.
            if (begun)
            {
                return;
            }

            begun = true;
            var fields = Internals.InstanceFields(now.GetType()).Where(f => SlotsOf(now).Any(s => s.DeclaringType == f.DeclaringType)).ToList();
            var before = fields.ConvertAll(f => f.GetValue(now));
            LazyTransformers.Run(
                now,
                transform.DeclaringType!,
                () => transform.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [old, now], null),
                undo: () =>
                {
                    fields.Zip(before).ToList().ForEach(f => f.First.SetValue(now, f.Second));
                    begun = false;
                }
            );
            Mark(now, null);
        }
    }
}
