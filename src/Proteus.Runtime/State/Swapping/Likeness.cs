using System.Runtime.CompilerServices;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.State.Swapping;

/// <summary>What an old class and its new form have in common.</summary>
/// <param name="SharedBytes">Up to this offset they have the same fields in the same places.</param>
internal sealed record Likeness(long SharedBytes, PairTraits Traits)
{
    public static Likeness Of(Type old, Type now, TypeMap types, Layouts layouts)
    {
        var traits =
            (Finalizers.Has(old) ? PairTraits.OldFinalizes : 0)
            | (Finalizers.Has(now) ? PairTraits.NewFinalizes : 0)
            | (LostSupertypes(old, now, types).Any() ? PairTraits.Narrowed : 0);
        return new Likeness(SharedBytesOf(old, now, types, layouts), traits);
    }

    /// <summary>Whether a value of the one type is, bit for bit, a value of the other once its references are swapped.</summary>
    public static bool HasSameLayout(Type old, Type now, TypeMap types) =>
        old == now
        || (!old.IsValueType && !now.IsValueType)
        || (
            old.IsGenericType
            && !types.IsReplaced(old)
            && old.GenericTypeArguments.Zip(now.GenericTypeArguments).All(a => HasSameLayout(a.First, a.Second, types))
        );

    /// <summary>As definitions, the base classes and interfaces that stay in use and that the new class lacks.</summary>
    public static IEnumerable<Type> LostSupertypes(Type old, Type now, TypeMap types)
    {
        // The type parameters of two definitions are distinct types, so these are compared as text.
        var kept = SupertypesOf(now).Select(s => (TypeMap.DefinitionOf(s), s.ToString())).ToHashSet();
        return SupertypesOf(old)
            .Where(s => !types.Changes(s) && !kept.Contains((TypeMap.DefinitionOf(s), s.ToString())))
            .Select(TypeMap.DefinitionOf);
    }

    private static IEnumerable<Type> SupertypesOf(Type type) =>
        type.BaseType is { } parent ? [parent, .. type.GetInterfaces(), .. SupertypesOf(parent)] : [];

    private static long SharedBytesOf(Type old, Type now, TypeMap types, Layouts layouts)
    {
        if (old.IsArray)
        {
            return HasSameLayout(old.GetElementType()!, now.GetElementType()!, types) ? long.MaxValue : 0;
        }

        if (old.IsValueType)
        {
            return HasSameLayout(old, now, types) ? long.MaxValue : 0;
        }

        var end = 0;
        foreach (var (before, after) in layouts.Of(old).Zip(layouts.Of(now)))
        {
            var type = before.Field.FieldType;
            var isRetired = type == after.Field.FieldType && types.Changes(type);
            if (
                before.Offset != after.Offset
                || !before.Field.HasSameMetadataDefinitionAs(after.Field)
                || isRetired
                || !HasSameLayout(type, after.Field.FieldType, types)
            )
            {
                break;
            }

            end = before.Offset + (type.IsValueType ? RuntimeHelpers.SizeOf(type.TypeHandle) : nint.Size);
        }

        return end;
    }
}
