using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Reflection;

/// <summary>Makes reflection report a kept type's new name and enum members, by filling the type's own cache.</summary>
internal static class Faces
{
    // The CLR holds these caches weakly.
    private static readonly HashSet<object> Kept = [];

    /// <param name="undo">Takes the steps that would put the old ones back.</param>
    public static void Show(TypeFace[] faces, List<Action> undo)
    {
        foreach (var face in faces)
        {
            var type = Modules.Type(face.Type);
            var cache = type.GetType().GetProperty("Cache", Internals.Declared)?.GetValue(type)
                ?? throw Internals.Unknown("RuntimeType.Cache");
            void Set(string field, object? value)
            {
                var old = Internals.Get(cache, field);
                Internals.Set(cache, field, value);
                undo.Add(() => Internals.Set(cache, field, old));
            }

            Kept.Add(cache);
            if (!type.IsGenericType)
            {
                Set("m_name", face.Name);
                Set("m_namespace", face.Namespace.Length > 0 ? face.Namespace : null);
                Set("m_fullName", face.FullName);
                Set("m_toString", face.FullName);
                if (face is { EnumNames: { } names, EnumValues: { } values })
                {
                    Set("m_genericCache", EnumInfo(type, names, values));
                }
            }
        }
    }

    private static object EnumInfo(Type type, string[] names, long[] values)
    {
        var storage = Type.GetTypeCode(type) switch
        {
            TypeCode.SByte or TypeCode.Byte => typeof(byte),
            TypeCode.Int16 or TypeCode.UInt16 => typeof(ushort),
            TypeCode.Int32 or TypeCode.UInt32 => typeof(uint),
            _ => typeof(ulong),
        };
        var width = System.Runtime.CompilerServices.RuntimeHelpers.SizeOf(storage.TypeHandle);
        var stored = Array.CreateInstance(storage, values.Length);
        Buffer.BlockCopy(values.SelectMany(v => BitConverter.GetBytes(v).Take(width)).ToArray(), 0, stored, 0, width * values.Length);
        var info = Internals.CoreType("System.Enum+EnumInfo`1").MakeGenericType(storage);
        return Activator.CreateInstance(
            info,
            Internals.Declared,
            null,
            [type.IsDefined(typeof(FlagsAttribute), false), stored, names],
            null
        )!;
    }
}
