using System.Collections.Concurrent;
using System.Reflection;
using System.Text;

namespace Proteus.Runtime.Channel;

/// <summary>
/// Encodes records field by field, in the order of their constructors. Each record starts with its field
/// count, so a reader gives defaults to fields that an older writer did not know.
/// </summary>
internal static class Wire
{
    public const int LargestMessage = 1 << 30;

    private static readonly ConcurrentDictionary<Type, Shape> Shapes = new();

    public static void Send(Stream stream, Message message)
    {
        var bytes = Encode(message);
        stream.Write(BitConverter.GetBytes(bytes.Length));
        stream.Write(bytes);
    }

    public static Message Receive(Stream stream)
    {
        var header = new byte[sizeof(int)];
        stream.ReadExactly(header);
        var length = BitConverter.ToInt32(header);
        Require(length is > 0 and <= LargestMessage);

        // Grown as bytes arrive, so that a corrupt length costs the process no memory.
        var bytes = new byte[Math.Min(length, 1 << 16)];
        for (var filled = 0; filled < length; filled = bytes.Length)
        {
            Array.Resize(ref bytes, (int)Math.Min(length, Math.Max(bytes.Length, filled * 4L)));
            stream.ReadExactly(bytes.AsSpan(filled));
        }

        return Decode<Message>(bytes);
    }

    public static byte[] Encode<T>(T value)
    {
        var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream, Encoding.UTF8);
        Write(writer, typeof(T), value);
        return stream.ToArray();
    }

    /// <exception cref="InvalidDataException">The bytes are not a whole value of the type.</exception>
    public static T Decode<T>(byte[] bytes)
        where T : class
    {
        using var reader = new BinaryReader(new MemoryStream(bytes), Encoding.UTF8);
        try
        {
            var value = Read(reader, typeof(T));
            Require(value != null && reader.BaseStream.Position == bytes.Length);
            return (T)value!;
        }
        catch (Exception e) when (e is IOException or FormatException or ArgumentException)
        {
            throw new InvalidDataException("The message is cut off or corrupt.", e);
        }
    }

    private static void Write(BinaryWriter writer, Type type, object? value)
    {
        if (!type.IsValueType)
        {
            writer.Write(value != null);
        }

        switch (value)
        {
            case null:
                break;
            case bool flag:
                writer.Write(flag);
                break;
            case int or Enum:
                writer.Write(Convert.ToInt32(value, null));
                break;
            case long number:
                writer.Write(number);
                break;
            case double number:
                writer.Write(number);
                break;
            case string text:
                writer.Write(text);
                break;
            case Guid id:
                writer.Write(id.ToByteArray());
                break;
            case byte[] bytes:
                writer.Write(bytes.Length);
                writer.Write(bytes);
                break;
            case Array items:
                writer.Write(items.Length);
                foreach (var item in items)
                {
                    Write(writer, type.GetElementType()!, item);
                }

                break;
            default:
                if (type.IsAbstract)
                {
                    writer.Write(value.GetType().Name);
                }

                var fields = ShapeOf(value.GetType()).Fields;
                writer.Write((byte)fields.Length);
                foreach (var field in fields)
                {
                    Write(writer, field.FieldType, field.GetValue(value));
                }

                break;
        }
    }

    private static object? Read(BinaryReader reader, Type type) =>
        type switch
        {
            { IsValueType: false } when !reader.ReadBoolean() => null,
            { IsEnum: true } => Enum.ToObject(type, reader.ReadInt32()),
            _ when type == typeof(bool) => reader.ReadBoolean(),
            _ when type == typeof(int) => reader.ReadInt32(),
            _ when type == typeof(long) => reader.ReadInt64(),
            _ when type == typeof(double) => reader.ReadDouble(),
            _ when type == typeof(string) => reader.ReadString(),
            _ when type == typeof(Guid) => new Guid(reader.ReadBytes(16)),
            _ when type == typeof(byte[]) => reader.ReadBytes(ReadCount(reader)),
            { IsArray: true } => ReadArray(reader, type.GetElementType()!),
            _ => ReadRecord(reader, type),
        };

    private static Array ReadArray(BinaryReader reader, Type element)
    {
        var items = Array.CreateInstance(element, ReadCount(reader));
        for (var i = 0; i < items.Length; i++)
        {
            items.SetValue(Read(reader, element), i);
        }

        return items;
    }

    private static object ReadRecord(BinaryReader reader, Type type)
    {
        if (type.IsAbstract)
        {
            var name = reader.ReadString();
            Require(name.All(char.IsAsciiLetter));
            var actual = type.Assembly.GetType($"{type.Namespace}.{name}");
            Require(actual?.IsSubclassOf(type) == true);
            type = actual!;
        }

        var shape = ShapeOf(type);
        var count = reader.ReadByte();
        Require(count <= shape.Fields.Length);
        var value = System.Runtime.CompilerServices.RuntimeHelpers.GetUninitializedObject(type);
        foreach (var field in shape.Fields.AsSpan(0, count))
        {
            field.SetValue(value, Read(reader, field.FieldType));
        }

        return value;
    }

    private static int ReadCount(BinaryReader reader)
    {
        var count = reader.ReadInt32();
        Require(count >= 0 && count <= reader.BaseStream.Length - reader.BaseStream.Position);
        return count;
    }

    // Fields, since calling accessors by reflection would generate code in the user's process.
    private static Shape ShapeOf(Type type) =>
        Shapes.GetOrAdd(type, static t => new Shape([
            .. t.GetConstructors()[0]
                .GetParameters()
                .Select(p => t.GetField($"<{p.Name}>k__BackingField", BindingFlags.Instance | BindingFlags.NonPublic)!),
        ]));

    private static void Require(bool condition)
    {
        if (!condition)
        {
            throw new InvalidDataException("The message is cut off or corrupt.");
        }
    }

    private sealed record Shape(FieldInfo[] Fields);
}
