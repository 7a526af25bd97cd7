using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;
using Proteus.Runtime.State.Swapping;

namespace Proteus.Runtime.State;

/// <summary>
/// Makes, for one update, the new form of every value that mentions a replaced type. It only reads the old
/// values, and converts each object once, so aliases and cycles carry over.
/// </summary>
/// <param name="drafts">Null where no running thread can reach an old object.</param>
internal sealed class Converter(TypeMap types, Drafts? drafts = null)
{
    private const int DeepestRecursion = 200;

    private static readonly ConcurrentDictionary<int, Converter> ByUpdate = new();

    private readonly ConditionalWeakTable<object, Result> converted = [];
    private readonly Dictionary<Type, (FieldInfo From, FieldInfo To)[]> sharedFields = [];
    private readonly Queue<Copy> deferred = [];
    private readonly List<object> collections = [];
    private Drafts? drafts = drafts;
    private bool isCommitted;
    private int depth;

    public TypeMap Types => types;

    public IEnumerable<KeyValuePair<object, object>> Pairs => converted.Select(p => KeyValuePair.Create(p.Key, p.Value.Value));

    /// <summary>Objects that earlier updates made, which may be waiting for the first use of a field.</summary>
    public static IEnumerable<object> EarlierResults(int update) =>
        ByUpdate.Where(c => c.Key < update).SelectMany(c => c.Value.Pairs.Select(p => p.Value));

    public static void Register(int update, Converter? converter) =>
        _ = converter == null ? ByUpdate.TryRemove(update, out _) : (ByUpdate[update] = converter) != null;

    /// <summary>What patched code calls, to bring a field's value to its new type. A number that does not fit throws.</summary>
    public static TNew Convert<TOld, TNew>(TOld value, int update)
    {
        var result = ByUpdate.TryGetValue(update, out var converter)
            ? converter.Convert(value, hasIdentity: !typeof(TOld).IsValueType)
            : value;
        return result switch
        {
            null => default!,
            TNew same => same,
            IConvertible number when number.GetType().IsPrimitive || number is decimal => (TNew)
                number.ToType(Nullable.GetUnderlyingType(typeof(TNew)) ?? typeof(TNew), null),
            _ => (TNew)result,
        };
    }

    /// <summary>What an enum's converter throws. The fault lies in the state, and in no code of the program's.</summary>
    public static object NoCounterpart(string message) => new UpdateException(FailureKind.StateDoesNotConvert, message);

    /// <summary>From now on a new object is the program's as soon as it is made.</summary>
    public void Commit()
    {
        drafts = null;
        isCommitted = true;
    }

    /// <summary>False for the framework's objects that have more to them than their fields.</summary>
    public bool CanConvert(object value) =>
        value is Array or Delegate || !FrameworkTypes.IsFramework(value.GetType()) || FrameworkTypes.CanCopy(value) || converted.TryGetValue(value, out _);

    public object? Convert(object? value, bool hasIdentity = true)
    {
        lock (LazyTransformers.Lock)
        {
            if (value == null || !types.Changes(value.GetType()))
            {
                return value is Type { ContainsGenericParameters: false } type && type.GetType() == typeof(object).GetType()
                    ? types.Map(type)
                    : value;
            }

            if (hasIdentity && converted.TryGetValue(value, out var done))
            {
                return done.Value;
            }

            depth++;
            StateChange.Progress++;
            try
            {
                var result = Create(value, hasIdentity);
                if (depth == 1)
                {
                    Finish();
                }

                return result;
            }
            finally
            {
                depth--;
            }
        }
    }

    /// <summary>A delegate of the new release that does what the given one does.</summary>
    public Delegate Rebind(Delegate old)
    {
        if (!old.HasSingleTarget)
        {
            return Delegate.Combine([.. old.GetInvocationList().Select(Rebind)])!;
        }

        var type = types.Map(old.GetType());
        var method = Delegates.MethodOf(old) is { } current ? types.Map(current) : null;
        var result =
            method == null ? null
            : old.Target is { } target ? Delegate.CreateDelegate(type, Convert(target), method, false)
            : Delegate.CreateDelegate(type, method, false);
        return result
            ?? throw new UpdateException(
                FailureKind.StateDoesNotConvert,
                $"a stored {old.GetType()} calls {Delegates.MethodOf(old)?.Name ?? "generated code"}, which has no counterpart in the new release"
            );
    }

    private object? Create(object value, bool hasIdentity)
    {
        var from = value.GetType();
        if (FrameworkTypes.IsCached(value))
        {
            return null;
        }

        if (!isCommitted)
        {
            HeapRoom.BeforeCopying(value);
        }

        // An earlier update's transformer writes to the object, so it goes before the draft.
        Deferred.CompleteFor(value);
        var draft = hasIdentity && drafts != null && value is not Delegate ? Drafts.Take(value) : null;
        if (CreateWhole(value, draft) is { } whole)
        {
            if (hasIdentity)
            {
                converted.AddOrUpdate(value, new Result(whole));
                drafts?.AddWhole(value, whole, draft);
            }

            return whole;
        }

        var copy = Begin(value, draft, hasIdentity);

        // A long linked list must not overflow the stack.
        if (depth > DeepestRecursion && !from.IsValueType)
        {
            deferred.Enqueue(copy);
        }
        else
        {
            Fill(copy);
        }

        return copy.New;
    }

    /// <summary>Null for a value that is copied field by field.</summary>
    private object? CreateWhole(object value, object? draft)
    {
        var from = value.GetType();
        if (value is Delegate callback)
        {
            return Rebind(callback);
        }

        if (from.IsValueType && types.IsReplaced(from))
        {
            return Invoke(types.ConverterFor(from), from, draft ?? value);
        }

        return FrameworkTypes.DefaultComparer(value, types.Map) ?? Rebuilders.Rebuild(value, types.Map, Convert, drafts);
    }

    private Copy Begin(object value, object? draft, bool hasIdentity)
    {
        var result = Allocate(value, types.Map(value.GetType()));
        if (hasIdentity)
        {
            converted.AddOrUpdate(value, new Result(result));
        }

        if (draft != null)
        {
            drafts?.AddCopy(value, result, draft);
        }

        return new Copy(value, draft ?? value, result);
    }

    private object Allocate(object value, Type type)
    {
        object result;
        if (value is Array array)
        {
            var dimensions = Enumerable.Range(0, array.Rank).ToList();
            result = Array.CreateInstanceFromArrayType(
                type,
                [.. dimensions.Select(array.GetLength)],
                [.. dimensions.Select(array.GetLowerBound)]
            );
        }
        else if (types.IsReplaced(value.GetType()) || !FrameworkTypes.IsFramework(type) || FrameworkTypes.CanCopy(value))
        {
            result = RuntimeHelpers.GetUninitializedObject(type);
            if (isCommitted)
            {
                Finalizers.HandOver(value, result);
            }
            else
            {
                Finalizers.Suppress(result);
            }
        }
        else
        {
            throw new UpdateException(
                FailureKind.StateDoesNotConvert,
                $"the process holds a {value.GetType()}, which is generic over a type that the update replaces and cannot be copied"
            );
        }

        Internals.CopyHashCode(value, result);
        return result;
    }

    private void Fill(Copy copy)
    {
        var (from, source, to) = copy;
        if (source is Array items)
        {
            FillArray(items, (Array)to, null);
            return;
        }

        foreach (var (oldField, newField) in SharedFields(from.GetType(), to.GetType()))
        {
            newField.SetValue(to, ConvertField(source, oldField, newField));
        }

        Extension.Move(from, to, e => Convert(e));
        if (types.IsReplaced(from.GetType()))
        {
            Invoke(types.ConverterFor(from.GetType()), from.GetType(), from, to);
            if (types.DeferredFor(from.GetType()) is { } later)
            {
                Deferred.Begin(from, to, later);
            }
        }

        // With kept keys its order stands, and another thread may be changing the arrays that it shares with the old one.
        if (KeyedCollection.Of(to) != null && (drafts == null || HasNewKeys(KeyedCollection.Of(source))))
        {
            collections.Add(to);
        }
    }

    private bool HasNewKeys(KeyedCollection? old) =>
        old == null || types.Changes(old.KeyType) || (old.Comparer is { } comparer && types.Changes(comparer.GetType()));

    private object? ConvertField(object source, FieldInfo oldField, FieldInfo newField)
    {
        var value = oldField.GetValue(source);
        if (value is Array items && FrameworkTypes.IsFramework(oldField.DeclaringType!) && ConvertStorage(source, oldField, items) is { } storage)
        {
            return storage;
        }

        // A field that keeps its type in spite of mentioning a replaced one is retired, and is read in its old form.
        var isRetired = newField.FieldType == oldField.FieldType && types.Changes(oldField.FieldType);
        return isRetired ? value : Convert(value, !oldField.FieldType.IsValueType);
    }

    /// <summary>The new form of an array that a collection keeps its items in, or null if it converts like any other.</summary>
    private object? ConvertStorage(object collection, FieldInfo field, Array items)
    {
        var type = items.GetType();
        if (!types.Changes(type))
        {
            // What a state transformer adds to the new collection must not show in the old one, which may yet be the one that stays.
            if (drafts is not { IsWrittenTo: true } || items.Length == 0 || field.DeclaringType!.Namespace != "System.Collections.Generic")
            {
                return null;
            }

            var read = (Array)Drafts.Take(items);
            var unshared = read.Clone();
            drafts.AddCopy(items, unshared, read);
            return unshared;
        }

        // Late writes are carried over word by word, so the unused elements of such an array must match too.
        var keepsLayout = drafts != null && Likeness.HasSameLayout(type.GetElementType()!, types.Map(type.GetElementType()!), types);
        if (keepsLayout || converted.TryGetValue(items, out _))
        {
            return null;
        }

        var draft = drafts == null ? null : (Array)Drafts.Take(items);
        if (Rebuilders.ElementsInUse(collection, field.DeclaringType!, draft ?? items) is not { } inUse)
        {
            return null;
        }

        var copy = Begin(items, draft, hasIdentity: true);
        FillArray((Array)copy.Source, (Array)copy.New, inUse);
        return copy.New;
    }

    private void FillArray(Array from, Array to, Func<int, bool>? inUse)
    {
        var hasIdentity = !from.GetType().GetElementType()!.IsValueType;
        var index = Enumerable.Range(0, from.Rank).Select(from.GetLowerBound).ToArray();
        foreach (var item in from)
        {
            to.SetValue(
                inUse?.Invoke(index[0]) == false ? Rebuilders.Vacant(item, to.GetType().GetElementType()!) : Convert(item, hasIdentity),
                index
            );
            for (var d = from.Rank - 1; d >= 0 && ++index[d] > from.GetUpperBound(d); d--)
            {
                index[d] = from.GetLowerBound(d);
            }
        }
    }

    /// <summary>The fields of those classes that both types are or derive from.</summary>
    private (FieldInfo From, FieldInfo To)[] SharedFields(Type from, Type to)
    {
        if (!sharedFields.TryGetValue(from, out var pairs))
        {
            var targets = Internals.InstanceFields(to).ToDictionary(f => (f.Module, f.MetadataToken));
            pairs = sharedFields[from] = [
                .. Internals
                    .InstanceFields(from)
                    .Where(f => f.Name != Extension.SlotName && targets.ContainsKey((f.Module, f.MetadataToken)))
                    .Select(f => (f, targets[(f.Module, f.MetadataToken)])),
            ];
        }

        return pairs;
    }

    /// <summary>Keys can be hashed only when everything that they reach is filled.</summary>
    private void Finish()
    {
        while (deferred.TryDequeue(out var copy))
        {
            Fill(copy);
        }

        var made = collections.ToArray();
        collections.Clear();
        foreach (var collection in made)
        {
            var keyed = KeyedCollection.Of(collection)!;
            keyed.Check();
            if (!keyed.IsInOrder)
            {
                drafts?.NoteReordering();
                keyed.Rebuild();
            }
        }
    }

    private static object? Invoke(MethodInfo? method, Type type, params object?[] arguments)
    {
        if (method == null)
        {
            throw new UpdateException(FailureKind.StateDoesNotConvert, $"the process holds a value of {type}, which needs a transformer");
        }

        var result = method.Invoke(null, BindingFlags.DoNotWrapExceptions, null, arguments, null);

        // A swap cannot tell that the array is dead, and would want its old values converted.
        Array.Clear(arguments);
        return result;
    }

    private sealed record Result(object Value);

    /// <param name="Source">The old object's draft, or else the object itself.</param>
    private readonly record struct Copy(object Old, object Source, object New);
}
