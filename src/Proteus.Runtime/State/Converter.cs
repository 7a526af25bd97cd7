using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State;

/// <summary>
/// Makes, for one update, the new form of every value that mentions a replaced type. It only reads the old
/// values, and converts each object once, so aliases and cycles carry over.
/// </summary>
internal sealed class Converter(TypeMap types)
{
    private const int DeepestRecursion = 200;

    private static readonly ConcurrentDictionary<int, Converter> ByUpdate = new();

    private readonly ConditionalWeakTable<object, Result> converted = [];
    private readonly Dictionary<Type, (FieldInfo From, FieldInfo To)[]> sharedFields = [];
    private readonly Queue<(object From, object To)> deferred = [];
    private readonly List<object> collections = [];
    private int depth;

    public TypeMap Types => types;

    public IEnumerable<KeyValuePair<object, object>> Pairs => converted.Select(p => KeyValuePair.Create(p.Key, p.Value.Value));

    /// <summary>Objects that earlier updates made, which may be waiting for the first use of a field.</summary>
    public static IEnumerable<object> EarlierResults(int update) =>
        ByUpdate.Where(c => c.Key < update).SelectMany(c => c.Value.Pairs.Select(p => p.Value));

    public static bool Owns(object table) => table is ConditionalWeakTable<object, Result>;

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

        var whole =
            value is Delegate callback ? Rebind(callback)
            : from.IsValueType && types.IsReplaced(from) ? Invoke(types.ConverterFor(from), from, value)
            : FrameworkTypes.DefaultComparer(value, types.Map) ?? Rebuilders.Rebuild(value, types.Map, Convert);
        var result = whole ?? Allocate(value, types.Map(from));
        if (hasIdentity)
        {
            converted.AddOrUpdate(value, new Result(result));
        }

        if (whole == null)
        {
            // A long linked list must not overflow the stack.
            if (depth > DeepestRecursion && !from.IsValueType)
            {
                deferred.Enqueue((value, result));
            }
            else
            {
                Fill(value, result);
            }
        }

        return result;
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
            SetFinalization(result, on: false);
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

    /// <summary>Of an old object and its replacement, only the one that the program goes on with may be finalized.</summary>
    public static void SetFinalization(object value, bool on)
    {
#pragma warning disable CA1816 // Not about disposal.
        (on ? (Action<object>)GC.ReRegisterForFinalize : GC.SuppressFinalize)(value);
#pragma warning restore CA1816
    }

    private void Fill(object from, object to)
    {
        if (from is Array source)
        {
            FillArray(source, (Array)to, null);
            return;
        }

        Deferred.CompleteFor(from);
        foreach (var (oldField, newField) in SharedFields(from.GetType(), to.GetType()))
        {
            var value = oldField.GetValue(from);
            if (
                value is Array items
                && !converted.TryGetValue(items, out _)
                && types.Changes(items.GetType())
                && FrameworkTypes.IsFramework(oldField.DeclaringType!)
                && Rebuilders.ElementsInUse(from, oldField.DeclaringType!, items) is { } inUse
            )
            {
                var copy = (Array)Allocate(items, types.Map(items.GetType()));
                converted.AddOrUpdate(items, new Result(copy));
                newField.SetValue(to, copy);
                FillArray(items, copy, inUse);
                continue;
            }

            // A field that keeps its type in spite of mentioning a replaced one is retired, and is read in its old form.
            var result =
                newField.FieldType == oldField.FieldType && types.Changes(oldField.FieldType)
                    ? value
                    : Convert(value, !oldField.FieldType.IsValueType);
            newField.SetValue(to, result);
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

        if (KeyedCollection.Of(to) != null)
        {
            collections.Add(to);
        }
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
        while (deferred.TryDequeue(out var pair))
        {
            Fill(pair.From, pair.To);
        }

        var made = collections.ToArray();
        collections.Clear();
        foreach (var collection in made)
        {
            var keyed = KeyedCollection.Of(collection)!;
            keyed.Check();
            keyed.Rebuild();
        }
    }

    private static object? Invoke(MethodInfo? method, Type type, params object?[] arguments) =>
        method != null
            ? method.Invoke(null, BindingFlags.DoNotWrapExceptions, null, arguments, null)
            : throw new UpdateException(FailureKind.StateDoesNotConvert, $"the process holds a value of {type}, which needs a transformer");

    private sealed record Result(object Value);
}
