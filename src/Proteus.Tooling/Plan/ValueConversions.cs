using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

internal enum ValueConversion
{
    /// <summary>There is no one right answer.</summary>
    None,
    Identity,

    /// <summary>Every old value has a new one.</summary>
    Total,

    /// <summary>Some values fail, so the live ones must be tried before the commit.</summary>
    Partial,
}

/// <summary>Says whether a stored value of one type determines a value of another, and emits the step.</summary>
internal sealed class ValueConversions(Shapes shapes, TransformerSet transformers, PlanOptions options)
{
    private static readonly Dictionary<string, string> Wider = new()
    {
        ["SByte"] = "Int16 Int32 Int64 Single Double Decimal",
        ["Byte"] = "Int16 UInt16 Int32 UInt32 Int64 UInt64 Single Double Decimal",
        ["Int16"] = "Int32 Int64 Single Double Decimal",
        ["UInt16"] = "Int32 UInt32 Int64 UInt64 Single Double Decimal",
        ["Int32"] = "Int64 Double Decimal",
        ["UInt32"] = "Int64 UInt64 Double Decimal",
        ["Int64"] = "Decimal",
        ["UInt64"] = "Decimal",
        ["Single"] = "Double",
    };

    private readonly Matching matching = shapes.Matching;

    public ValueConversion Between(TypeReference from, TypeReference to)
    {
        (from, to) = (from.Unmodified(), to.Unmodified());
        if (matching.Same(from, to) && !shapes.MentionsReplaced(to))
        {
            return ValueConversion.Identity;
        }

        if (from.Any(t => t is PointerType or ByReferenceType or FunctionPointerType) || from.FullName == "System.Threading.Lock")
        {
            return ValueConversion.None;
        }

        if (Continues(from, to))
        {
            // A reference is converted with the heap, before the commit. A value inside a kept object would wait for its first use.
            return to.IsValueType ? ValueConversion.Partial : ValueConversion.Total;
        }

        var (plainFrom, plainTo) = (Underlying(from), Underlying(to));
        return plainTo != to && plainFrom == from
            ? Between(from, plainTo) is var inner && inner == ValueConversion.Identity
                ? ValueConversion.Total
                : inner
            : (plainTo == to) == (plainFrom == from) && Widens(plainFrom, plainTo)
                ? ValueConversion.Total
                : options.IsRevert
                && (plainTo == to) == (plainFrom == from)
                && Widens(plainTo, plainFrom)
                && plainFrom.Name.Contains("Int", StringComparison.Ordinal)
                    ? ValueConversion.Partial
                    : IsUpcast(from, to)
                        ? ValueConversion.Total
                        : ValueConversion.None;
    }

    /// <summary>A lock that becomes a <c>Lock</c>, or a serializer's cache: the new field can start afresh.</summary>
    public static bool HoldsNoData(TypeReference from, TypeReference to) =>
        from.ScopeName() == "System.Text.Json"
        || (from.FullName, to.FullName) is ("System.Object", "System.Threading.Lock") or ("System.Threading.Lock", "System.Object");

    /// <summary>Converts the value on top of the stack. With replaced types about, even a value of an unchanged type may hide one.</summary>
    public void Emit(MethodDefinition method, TypeReference from, TypeReference to, bool always = false)
    {
        var mayHide =
            shapes.Replaced.Count > 0
            && !to.IsPrimitive
            && !to.Any(t => t is PointerType or FunctionPointerType or ByReferenceType)
            && to.MetadataType != MetadataType.String;
        if (always || mayHide || Between(from, to) != ValueConversion.Identity)
        {
            method.Emit(OpCodes.Ldc_I4, shapes.Baseline.NextUpdate);
            method.Emit(OpCodes.Call, new RuntimeCalls(method.Module).Convert(from.Unmodified(), to.Unmodified()));
        }
    }

    private static TypeReference Underlying(TypeReference type) =>
        type is GenericInstanceType { Name: "Nullable`1", Namespace: "System" } nullable ? nullable.GenericArguments[0] : type;

    private static bool Widens(TypeReference from, TypeReference to) =>
        from.Namespace == "System" && to.Namespace == "System" && Wider.GetValueOrDefault(from.Name, "").Split(' ').Contains(to.Name);

    /// <summary>The same type but for replacements, among them those to which a transformer gives other type arguments.</summary>
    private bool Continues(TypeReference from, TypeReference to) =>
        matching.Same(from, to)
        || (from, to) switch
        {
            _ when transformers.For(matching.Old.Find(from)) is { } custom => CodeComparer.SameByName(
                custom.New.Rebuild(t => t is GenericParameter p ? from.Arguments().ElementAtOrDefault(p.Position) ?? t : t),
                to
            ),
            (ArrayType a, ArrayType b) => a.Rank == b.Rank && Continues(a.ElementType, b.ElementType),
            (GenericInstanceType a, GenericInstanceType b) => matching.Same(a.ElementType, b.ElementType)
                && CodeComparer.SameLists(a.GenericArguments, b.GenericArguments, Continues),
            _ => false,
        };

    private bool IsUpcast(TypeReference from, TypeReference to)
    {
        if (to.MetadataType == MetadataType.Object)
        {
            return true;
        }

        if (from is ArrayType { IsVector: true } array)
        {
            return to
                    is GenericInstanceType
            {
                Namespace: "System.Collections.Generic",
                Name: "IEnumerable`1" or "IReadOnlyList`1" or "IReadOnlyCollection`1"
            } view
                && Continues(array.ElementType, view.GenericArguments[0]);
        }

        var definition = matching.Old.Find(from) is { } own ? matching.NewOf(own) : matching.Old.Resolve<TypeDefinition>(from);
        return definition != null
            && matching
                .NewHierarchy.Supertypes(definition)
                .Any(a =>
                    a.Type == matching.New.Resolve<TypeDefinition>(to)
                    && CodeComparer.SameLists(a.Instance.In(from).Arguments(), to.Arguments(), (x, y) =>
                        World.Of(x) == matching.New ? CodeComparer.SameByName(x, y) : Continues(x, y)
                    )
                );
    }
}
