using System.Text;

namespace Proteus.Runtime.Channel;

/// <summary>
/// Encodes records field by field, in the order of their constructors, after the count of those fields. The fields
/// that are marked <see cref="AddedAttribute"/> follow with their names and lengths, so that any reader but the first
/// release can skip them. A record that has no value in one is encoded as that release encodes it.
/// </summary>
internal static class Wire
{
    public const int LargestMessage = 1 << 30;

    /// <summary>The bit of a record's field count which says that added fields follow.</summary>
    private const int HasAdded = 0x80;

    /// <param name="abilities">The reader's, by name; null to send everything.</param>
    /// <exception cref="NotUnderstoodException">The reader lacks a needed ability. Nothing was sent.</exception>
    public static void Send(Stream stream, Message message, string[]? abilities = null)
    {
        var bytes = Encode(message, abilities);
        stream.Write(BitConverter.GetBytes(bytes.Length));
        stream.Write(bytes);
    }

    /// <exception cref="NotUnderstoodException">The stream is still good for the next message.</exception>
    public static Message Receive(Stream stream, int largest = LargestMessage)
    {
        var header = new byte[sizeof(int)];
        stream.ReadExactly(header);
        var length = BitConverter.ToInt32(header);
        Require(length > 0 && length <= largest);

        // Grown as bytes arrive, so that a corrupt length costs the process no memory.
        var bytes = new byte[Math.Min(length, 1 << 16)];
        for (var filled = 0; filled < length; filled = bytes.Length)
        {
            Array.Resize(ref bytes, (int)Math.Min(length, Math.Max(bytes.Length, filled * 4L)));
            stream.ReadExactly(bytes.AsSpan(filled));
        }

        return Decode<Message>(bytes);
    }

    public static byte[] Encode<T>(T value) => Encode(value, null);

    public static byte[] Encode<T>(T value, string[]? abilities) => Encode(typeof(T), value, abilities);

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

    private static byte[] Encode(Type type, object? value, string[]? abilities)
    {
        var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream, Encoding.UTF8);
        Write(writer, type, value, abilities);
        return stream.ToArray();
    }

    private static void Write(BinaryWriter writer, Type type, object? value, string[]? abilities)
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
                    Write(writer, type.GetElementType()!, item, abilities);
                }

                break;
            default:
                if (type.IsAbstract)
                {
                    writer.Write(value.GetType().Name);
                }

                WriteRecord(writer, value, abilities);
                break;
        }
    }

    private static void WriteRecord(BinaryWriter writer, object record, string[]? abilities)
    {
        var type = record.GetType();
        var shape = RecordShape.Of(type);
        if (shape.Ability is { } ability && !Has(abilities, ability))
        {
            throw new NotUnderstoodException(type.Name);
        }

        var added = new List<AddedField>();
        foreach (var field in shape.Added)
        {
            var value = field.Field.GetValue(record);
            if (field.IsAbsent(value))
            {
                continue;
            }

            if (Has(abilities, field.Ability))
            {
                added.Add(field);
            }
            else if (!field.MayBeIgnored(value))
            {
                throw new NotUnderstoodException($"{type.Name}.{field.Name}");
            }
        }

        writer.Write((byte)(shape.Fields.Length | (added.Count > 0 ? HasAdded : 0)));
        foreach (var field in shape.Fields)
        {
            Write(writer, field.FieldType, field.GetValue(record), abilities);
        }

        if (added.Count > 0)
        {
            writer.Write(added.Count);
        }

        foreach (var field in added)
        {
            var value = field.Field.GetValue(record);
            var bytes = Encode(field.Field.FieldType, value, abilities);
            writer.Write(field.Name);
            writer.Write(field.MayBeIgnored(value));
            writer.Write(bytes.Length);
            writer.Write(bytes);
        }
    }

    private static bool Has(string[]? abilities, Ability ability) =>
        abilities == null || abilities.Contains(ability.ToString());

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
            if (actual == null && name.Length > 0)
            {
                throw new NotUnderstoodException(name);
            }

            Require(actual?.IsSubclassOf(type) == true);
            type = actual!;
        }

        var shape = RecordShape.Of(type);
        var header = reader.ReadByte();
        var count = header & ~HasAdded;
        Require(count <= shape.Fields.Length);
        var value = System.Runtime.CompilerServices.RuntimeHelpers.GetUninitializedObject(type);
        foreach (var field in shape.Fields.AsSpan(0, count))
        {
            field.SetValue(value, Read(reader, field.FieldType));
        }

        foreach (var field in shape.Added)
        {
            field.Field.SetValue(value, field.Absent);
        }

        for (var left = (header & HasAdded) == 0 ? 0 : ReadCount(reader); left > 0; left--)
        {
            ReadAdded(reader, shape, value);
        }

        return value;
    }

    private static void ReadAdded(BinaryReader reader, RecordShape shape, object record)
    {
        var name = reader.ReadString();
        var mayBeIgnored = reader.ReadBoolean();
        var length = ReadCount(reader);
        var end = reader.BaseStream.Position + length;
        if (Array.Find(shape.Added, f => f.Name == name) is { } known)
        {
            known.Field.SetValue(record, Read(reader, known.Field.FieldType));
            Require(reader.BaseStream.Position == end);
        }
        else if (mayBeIgnored)
        {
            reader.BaseStream.Position = end;
        }
        else
        {
            throw new NotUnderstoodException($"{record.GetType().Name}.{name}");
        }
    }

    private static int ReadCount(BinaryReader reader)
    {
        var count = reader.ReadInt32();
        Require(count >= 0 && count <= reader.BaseStream.Length - reader.BaseStream.Position);
        return count;
    }

    private static void Require(bool condition)
    {
        if (!condition)
        {
            throw new InvalidDataException("The message is cut off or corrupt.");
        }
    }
}
