using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>
/// The fields that one update added to one class, for one object. A patch derives a class from this.
/// An object from before the update gets its extension at the first use of one of them. A prepared class
/// has a slot that heads a list of its extensions; any other object's are in a weak table.
/// </summary>
internal abstract class Extension
{
    public const string SlotName = "<Proteus>Extensions";

    private static readonly ConditionalWeakTable<Type, FieldInfo[]> Slots = [];

    [ThreadStatic]
    private static List<(object Owner, Extension Extension)>? filling;

    private volatile bool ready;
    private Extension? next;

    /// <summary>One load, which faults on null. The JIT keeps an unused <c>GetType</c> as a call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CheckNotNull(object owner) => _ = Unsafe.As<StrongBox<byte>>(owner).Value;

    /// <summary>Stands in for <c>MemberwiseClone</c>.</summary>
    public static object Clone(object original)
    {
        Deferred.CompleteFor(original);
        var copy = Internals.ShallowCopy(original);
        Move(original, copy, e => e);
        return copy;
    }

    /// <summary>Gives another object copies of an object's extensions, in place of any that it has.</summary>
    internal static void Move(object from, object to, Func<object, object?> convert)
    {
        var all = ExtensionTable.All(from);
        for (var listed = HeadOf(from); listed != null; listed = listed.next)
        {
            all.Add(listed);
        }

        if (SlotOf(to) is [var slot])
        {
            slot.SetValue(to, null);
        }

        foreach (var copy in all.Where(e => e.ready).Select(e => (Extension)Internals.ShallowCopy(e)))
        {
            copy.next = null;
            Attach(to, (Extension)convert(copy)!);
        }
    }

    internal static Extension Fill(Type fields, object owner)
    {
        lock (LazyTransformers.Lock)
        {
            // Another thread has filled it, or it is being filled further up this thread's stack: a cycle.
            if ((Find(fields, owner) ?? (filling ??= []).Find(f => f.Owner == owner && f.Extension.GetType() == fields).Extension) is { } known)
            {
                return known;
            }

            // It is attached only when it is whole, so that a reader need test nothing but its class.
            var extension = (Extension)RuntimeHelpers.GetUninitializedObject(fields);
            filling!.Add((owner, extension));
            try
            {
                LazyTransformers.Run(owner, fields, () => extension.Initialize(owner), undo: () => Drop(fields, owner));
            }
            finally
            {
                filling.RemoveAt(filling.Count - 1);
            }

            extension.ready = true;
            Attach(owner, extension);
            RetiredFields.Empty(fields, owner);
            return extension;
        }
    }

    private static void Drop(Type fields, object owner)
    {
        Withdraw(ExtensionTable.Remove(owner, fields));
        for (Extension? before = null, listed = HeadOf(owner); listed != null; (before, listed) = (listed, listed.next))
        {
            if (listed.GetType() == fields && before == null)
            {
                SlotOf(owner)[0].SetValue(owner, listed.next);
            }
            else if (listed.GetType() == fields)
            {
                before!.next = listed.next;
            }
        }
    }

    /// <summary>The cache may still hold an extension that leaves its table.</summary>
    private static void Withdraw(Extension? leaving) => leaving?.ready = false;

    /// <summary>Gives the fields their values for an object from before the update.</summary>
    protected virtual void Initialize(object owner) { }

    /// <summary>The slot of the class nearest to <c>object</c>, which is the one that patches use; none for an unprepared class.</summary>
    private static FieldInfo[] SlotOf(object owner) =>
        Slots.GetValue(owner.GetType(), type => [.. Internals.InstanceFields(type).Where(f => f.Name == SlotName).TakeLast(1)]);

    private static Extension? HeadOf(object owner) => SlotOf(owner) is [var slot] ? (Extension?)slot.GetValue(owner) : null;

    internal static Extension? Find(Type fields, object owner)
    {
        var listed = HeadOf(owner);
        while (listed != null && listed.GetType() != fields)
        {
            listed = listed.next;
        }

        return listed ?? ExtensionTable.Find(owner, fields);
    }

    /// <summary>A class's code may look in the table although a prepared subclass has a slot, so the extension's class says which.</summary>
    private static void Attach(object owner, Extension extension)
    {
        if (extension is Listed && SlotOf(owner) is [var slot])
        {
            extension.next = HeadOf(owner);
            Interlocked.MemoryBarrier();
            slot.SetValue(owner, extension);
        }
        else
        {
            Withdraw(ExtensionTable.Add(owner, extension, replace: true));
        }
    }

    /// <summary>The base of the extensions of a prepared class.</summary>
    internal abstract class Listed : Extension;

    /// <summary>What patched code calls.</summary>
    internal static class Access<TFields>
        where TFields : Extension
    {
        private static readonly nint Kind = typeof(TFields).TypeHandle.Value;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TFields Of(object owner)
        {
            // A field of null throws NullReferenceException, wherever the field lives.
            CheckNotNull(owner);
            return Unsafe.As<TFields>(
                RecentExtensions.Find(owner, Kind) is { } recent && recent.GetType() == typeof(TFields) && recent.ready ? recent : LookUp(owner)
            );
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TFields InSlot(object owner, object? head) =>
            Unsafe.As<TFields>(
                head != null && head.GetType() == typeof(TFields) ? head : Search(owner, head)
            );

        /// <summary>Called first by constructors, which set the fields themselves.</summary>
        public static void Create(object owner) => ExtensionTable.Add(owner, Ready(), replace: false);

        public static void CreateInSlot(ref object? head)
        {
            for (var listed = (Extension?)head; listed != null; listed = listed.next)
            {
                if (listed is TFields)
                {
                    return;
                }
            }

            var extension = Ready();
            extension.next = (Extension?)head;
            head = extension;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static Extension LookUp(object owner)
        {
            if (ExtensionTable.Find(owner, typeof(TFields)) is not { ready: true } extension)
            {
                return Fill(typeof(TFields), owner);
            }

            RecentExtensions.Offer(owner, Kind, extension);
            return extension;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static Extension Search(object owner, object? head)
        {
            var listed = Unsafe.As<Extension>(head);
            while (listed != null && listed is not TFields)
            {
                listed = listed.next;
            }

            return listed ?? Fill(typeof(TFields), owner);
        }

        private static Extension Ready()
        {
            var extension = (Extension)RuntimeHelpers.GetUninitializedObject(typeof(TFields));
            extension.ready = true;
            return extension;
        }
    }
}
