using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>Empties a retired field once its value has been carried over. It would keep the old object alive, and with it the new one.</summary>
internal static unsafe class RetiredFields
{
    private static readonly ConditionalWeakTable<Type, FieldInfo[]> ByExtension = [];

    /// <summary>From the commit on.</summary>
    public static void Register(Patch patch)
    {
        foreach (var extension in patch.Extensions.Where(e => e.Spent.Length > 0))
        {
            ByExtension.AddOrUpdate(Modules.Type(extension.Fields), Array.ConvertAll(extension.Spent, Modules.Field));
        }

        foreach (var holder in patch.Statics.Where(h => h.Spent.Length > 0 && Internals.IsInitialized(Modules.Type(h.Holder))))
        {
            Array.ForEach(holder.Spent, id => EmptyStatic(Modules.Field(id)));
        }
    }

    /// <summary>The object has just been given an extension of this class.</summary>
    public static void Empty(Type extension, object owner)
    {
        foreach (var field in ByExtension.TryGetValue(extension, out var fields) ? fields : [])
        {
            var holder = field.DeclaringType!.IsInstanceOfType(owner) ? owner : Extension.Find(field.DeclaringType, owner);
            if (holder != null)
            {
                field.SetValue(holder, null);
            }
        }
    }

    /// <summary>Does now what the first use of these objects would do. One that fails is left for that use.</summary>
    /// <param name="keepers">Objects with a retired field, or extensions with one.</param>
    public static void Release(Patch patch, IEnumerable<object> converted, IEnumerable<object> keepers)
    {
        var extensions = patch.Extensions.Where(e => e.Spent.Length > 0).Select(e => (Fields: Modules.Type(e.Fields), Owner: Modules.Type(e.Owner))).ToList();
        foreach (var value in converted.Concat(keepers))
        {
            try
            {
                LazyTransformers.Try(() => Use(value), isDropped: _ => false);
            }
            catch (UpdateException)
            {
                // The object may well be dead, so nobody is told.
            }
        }

        void Use(object value)
        {
            Deferred.CompleteFor(value);
            foreach (var (fields, _) in extensions.Where(e => e.Owner.IsInstanceOfType(value)))
            {
                Extension.Fill(fields, value);
            }
        }
    }

    /// <summary>Reflection will not set a read-only static.</summary>
    private static void EmptyStatic(FieldInfo field)
    {
        if (!field.IsInitOnly)
        {
            field.SetValue(null, null);
            return;
        }

        var addressOf = Internals.Method(typeof(RuntimeFieldHandle), "GetStaticFieldAddress", field.GetType());
        var value = field.GetValue(null);
        if (value != null && (nint)addressOf.Invoke(null, [field])! is var address && Pages.IsReadable(address))
        {
            Interlocked.CompareExchange(ref Unsafe.AsRef<object?>((void*)address), null, value);
        }
    }
}
