using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Proteus.Runtime.State;

/// <summary>
/// A cache before <see cref="ExtensionTable"/>, whose lookup takes a lock and two calls into the CLR. An object's address only chooses
/// the entry, so one that has moved just misses. The entries are weak, and keep nothing alive.
/// </summary>
internal static unsafe class RecentExtensions
{
    private const int Size = 4096;

    // Filling an entry costs more than a miss, and more objects than entries would pay that at every use.
    private const int MissesForEachFill = 8;

    private static readonly Entry* Entries = (Entry*)NativeMemory.AllocZeroed(Size, (nuint)sizeof(Entry));

    private static volatile bool isPaused;

    [ThreadStatic]
    private static int misses;

    /// <returns>One of the object's extensions, of any class, or null.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Extension? Find(object owner, nint kind)
    {
        var entry = EntryOf(owner, kind);
        var version = Volatile.Read(ref entry->Version);
        if ((version & 1) == 0 || !entry->Owner.TryGetTarget(out var known) || known != owner)
        {
            return null;
        }

        entry->Extension.TryGetTarget(out var extension);
        Volatile.ReadBarrier();
        return entry->Version == version ? extension : null;
    }

    public static void Offer(object owner, nint kind, Extension extension)
    {
        if (++misses % MissesForEachFill != 0 || isPaused)
        {
            return;
        }

        var entry = EntryOf(owner, kind);
        var version = entry->Version;
        var busy = (version | 1) + 1;
        if ((version != 0 && (version & 1) == 0) || Interlocked.CompareExchange(ref entry->Version, busy, version) != version)
        {
            return;
        }

        if (version == 0)
        {
            (entry->Owner, entry->Extension) = (new(owner), new(extension));
        }
        else
        {
            entry->Owner.SetTarget(owner);
            entry->Extension.SetTarget(extension);
        }

        Volatile.Write(ref entry->Version, busy + 1);
    }

    /// <summary>A swap would point an entry at the new object, and leave it the old one's extension.</summary>
    public static void Pause()
    {
        isPaused = true;
        for (var entry = Entries; entry < Entries + Size; entry++)
        {
            if (entry->Owner.IsAllocated)
            {
                entry->Owner.SetTarget(null!);
            }
        }
    }

    public static void Resume() => isPaused = false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Entry* EntryOf(object owner, nint kind) => Entries + (((Unsafe.As<object, nint>(ref owner) + kind) >> 4) & (Size - 1));

    private struct Entry
    {
        /// <summary>0 before the first use, then odd, and even while a thread fills the entry.</summary>
        public long Version;
        public WeakGCHandle<object> Owner;
        public WeakGCHandle<Extension> Extension;
    }
}
