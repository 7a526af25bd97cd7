using System.Reflection;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>Sees to it that an old object and its new form are finalized once between them, and as the new one.</summary>
internal static class Finalizers
{
    private static readonly ConditionalWeakTable<object, Witness> Witnesses = [];
    private static readonly ConditionalWeakTable<Type, StrongBox<bool>> Finalizable = [];

    public static bool Has(Type type) => Finalizable.GetValue(type, t => new(OverridesFinalize(t))).Value;

    public static void Suppress(object value)
    {
#pragma warning disable CA1816 // Not about disposal.
        GC.SuppressFinalize(value);
#pragma warning restore CA1816
    }

    /// <summary>For an object that converts after the commit. The swap does this for the others.</summary>
    public static void HandOver(object old, object now)
    {
        if (Has(old.GetType()) && Internals.IsFinalizerSuppressed(old))
        {
            Suppress(now);
        }

        Suppress(old);
    }

    /// <summary>
    /// Nothing shows whether a dead object has been finalized already, so the swap has suppressed each old finalizer and enabled
    /// the new one. The collector clears that mark when the old object dies with its finalizer still due. Until then the new one is held.
    /// </summary>
    /// <returns>Whether there were any such objects.</returns>
    public static bool Watch(Pair[] swapped)
    {
        const PairTraits Both = PairTraits.OldFinalizes | PairTraits.NewFinalizes;
        var held = new List<StrongBox<object?>>();
        foreach (var pair in swapped)
        {
            if ((pair.Traits & (Both | PairTraits.WasSuppressed)) == Both)
            {
                held.Add(new StrongBox<object?>(pair.New));
                Witnesses.AddOrUpdate(pair.Old, new Witness(pair.Old, held[^1]));
            }
        }

        if (held.Count > 0)
        {
            _ = new Hold(held);
        }

        return held.Count > 0;
    }

    private static bool OverridesFinalize(Type type) =>
        type.GetMethod("Finalize", BindingFlags.Instance | BindingFlags.NonPublic, Type.EmptyTypes)?.DeclaringType is { } owner
        && owner != typeof(object);

    /// <summary>Dies with the old object, and brings it back to read its mark.</summary>
    private sealed class Witness
    {
        private readonly StrongBox<object?> now;

        // Through a field, one of the server collector's threads could revive the old object before another had seen it dead.
        private DependentHandle old;
        private bool hasLooked;

        public Witness(object old, StrongBox<object?> now)
        {
            this.old = new DependentHandle(this, old);
            this.now = now;
        }

        ~Witness()
        {
            var isMarked = old.IsAllocated && old.Dependent is { } value && Internals.IsFinalizerSuppressed(value);
            if (isMarked && !hasLooked)
            {
                // Another dying object may have revived it in that way.
                hasLooked = true;
                GC.ReRegisterForFinalize(this);
                return;
            }

            if (isMarked && now.Value is { } finalized)
            {
                Suppress(finalized);
            }

            now?.Value = null;
            old.Dispose();
        }
    }

    /// <summary>It ends after three full collections, since a new object that leads to its old one would keep both alive for good.</summary>
    private sealed class Hold(object held)
    {
        private readonly int lastCollection = GC.CollectionCount(GC.MaxGeneration) + 3;
        private GCHandle root = GCHandle.Alloc(held);

        ~Hold()
        {
            if (GC.CollectionCount(GC.MaxGeneration) < lastCollection)
            {
                GC.ReRegisterForFinalize(this);
            }
            else if (root.IsAllocated)
            {
                root.Free();
            }
        }
    }
}
