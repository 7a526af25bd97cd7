using System.Reflection;
using System.Runtime.CompilerServices;

namespace Proteus.Runtime.Clr;

/// <summary>Where the CLR put each field.</summary>
internal sealed unsafe class Layouts
{
    private readonly Dictionary<Type, (int Offset, FieldInfo Field)[]> known = [];

    /// <summary>From the start of the object for a class, and from the start of the value for a struct.</summary>
    public int OffsetOf(Type type, Func<FieldInfo, bool> which) => Of(type).First(f => which(f.Field)).Offset;

    /// <summary>The declared type of the reference at an offset in an object, and the outermost field that contains it.</summary>
    public (Type Declared, FieldInfo? Field) ReferenceAt(Type type, nint offset)
    {
        if (type.IsArray)
        {
            var element = type.GetElementType()!;
            var first = type.IsSZArray ? 16 : 16 + (8 * type.GetArrayRank());
            return (
                element.IsValueType
                    ? Within(element, (int)((offset - first) % RuntimeHelpers.SizeOf(element.TypeHandle))).Declared
                    : element,
                null
            );
        }

        return Within(type, (int)offset - (type.IsValueType ? sizeof(nint) : 0));
    }

    private (Type Declared, FieldInfo? Field) Within(Type type, int offset)
    {
        var (start, field) = Of(type).LastOrDefault(f => f.Offset <= offset);
        if (field == null)
        {
            return (typeof(object), null);
        }

        // The remainder finds the element of an inline array.
        var inner = field.FieldType;
        return (
            inner.IsValueType && !inner.IsPrimitive
                ? Within(inner, (offset - start) % RuntimeHelpers.SizeOf(inner.TypeHandle)).Declared
                : inner,
            field
        );
    }

    /// <summary>Every instance field, the inherited ones too, in the order of their offsets.</summary>
    public (int Offset, FieldInfo Field)[] Of(Type type)
    {
        if (known.TryGetValue(type, out var layout))
        {
            return layout;
        }

        var fields = type.GetFields(Internals.Declared);
        var entries = new int[(fields.Length * 2) + 2];
        var count = 0;
        if (fields.Length > 0)
        {
            int size;
            fixed (int* first = entries)
            {
                Agent.Profiler(Slot.GetClassLayout, type.TypeHandle.Value, (nint)first, fields.Length, (nint)(&count), (nint)(&size));
            }
        }

        var own = entries.Chunk(2).Take(count).Select(e => (Offset: e[1], Field: fields.First(f => f.MetadataToken == e[0])));
        return known[type] = [.. (type.BaseType is { } parent ? Of(parent) : []).Concat(own).OrderBy(f => f.Item1)];
    }
}
