using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>
/// The fields that one update added to one class, for one object. A patch derives a class from this.
/// An object from before the update gets its extension at the first use of one of them.
/// </summary>
internal abstract class Extension
{
    private const int FailuresKept = 20;

    private static readonly ConcurrentDictionary<Type, ConditionalWeakTable<object, Extension>> Tables = new();
    private static readonly ConcurrentQueue<string> RecentFailures = new();
    private static readonly Func<object, object> ShallowCopy = Internals.Method(typeof(object), nameof(MemberwiseClone)).CreateDelegate<Func<object, object>>();

    private volatile bool ready;

    /// <summary>One lock for all transformers, so that objects in a cycle cannot deadlock two threads.</summary>
    internal static Lock Transforming { get; private set; } = new();

    internal static string[] Failures => [.. RecentFailures];

    /// <summary>Stands in for <c>MemberwiseClone</c>.</summary>
    public static object Clone(object original)
    {
        var copy = ShallowCopy(original);
        foreach (var (table, extension) in AllOf(original))
        {
            table.Add(copy, (Extension)ShallowCopy(extension));
        }

        return copy;
    }

    /// <summary>Hands an object's extensions to the object that replaces it.</summary>
    internal static void Move(object from, object to, Func<object, object?> convert)
    {
        foreach (var (_, extension) in AllOf(from).ToList())
        {
            var moved = (Extension)convert(extension)!;
            TableOf(moved.GetType()).AddOrUpdate(to, moved);
        }
    }

    /// <summary>A transformer that hung before a commit would otherwise hold the lock for ever.</summary>
    internal static void ForgetLock() => Transforming = new Lock();

    internal static void ForgetFailures() => RecentFailures.Clear();

    internal static ConditionalWeakTable<object, Extension> TableOf(Type fields) => Tables.GetOrAdd(fields, _ => []);

    internal static Extension Fill(ConditionalWeakTable<object, Extension> table, Type fields, object owner)
    {
        lock (Transforming)
        {
            // Found here and not ready, it is being filled further up this thread's stack: a cycle.
            if (table.TryGetValue(owner, out var extension))
            {
                return extension;
            }

            extension = (Extension)RuntimeHelpers.GetUninitializedObject(fields);
            table.Add(owner, extension);
            try
            {
                RuntimeHelpers.EnsureSufficientExecutionStack();
                extension.Initialize(owner);
                extension.ready = true;
                return extension;
            }
            catch (Exception e)
            {
                // The old fields were only read, so the next use can try again.
                table.Remove(owner);
                var failure = $"An object of {owner.GetType()} could not be brought to the current release: {UpdateException.Describe(e)}";
                RecentFailures.Enqueue(failure);
                _ = RecentFailures.Count > FailuresKept && RecentFailures.TryDequeue(out _);
                throw new InvalidOperationException(failure, e);
            }
        }
    }

    /// <summary>Gives the fields their values for an object from before the update.</summary>
    protected virtual void Initialize(object owner)
    {
    }

    private static IEnumerable<(ConditionalWeakTable<object, Extension> Table, Extension Extension)> AllOf(object owner)
    {
        foreach (var (_, table) in Tables)
        {
            if (table.TryGetValue(owner, out var extension) && extension.ready)
            {
                yield return (table, extension);
            }
        }
    }

    /// <summary>What patched code calls.</summary>
    internal static class Access<TFields>
        where TFields : Extension
    {
        private static readonly ConditionalWeakTable<object, Extension> Table = TableOf(typeof(TFields));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TFields Of(object owner)
        {
            // A field of null throws NullReferenceException, wherever the field lives.
            _ = owner.GetType();
            return Unsafe.As<TFields>(Table.TryGetValue(owner, out var extension) && extension.ready ? extension : Fill(Table, typeof(TFields), owner));
        }

        /// <summary>Called first by constructors, which set the fields themselves.</summary>
        public static void Create(object owner)
        {
            var extension = (Extension)RuntimeHelpers.GetUninitializedObject(typeof(TFields));
            extension.ready = true;
            Table.TryAdd(owner, extension);
        }
    }
}
