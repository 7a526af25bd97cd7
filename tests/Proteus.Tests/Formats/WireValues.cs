using CsCheck;
using Proteus.Runtime.Channel;

namespace Proteus.Tests.Formats;

/// <summary>Generates the records that go over the wire from their constructors, so that a new one is covered at once.</summary>
internal static class WireValues
{
    private static readonly Dictionary<Type, Gen<object?>> Leaves = new()
    {
        [typeof(bool)] = Boxed(Gen.Bool),
        [typeof(byte)] = Boxed(Gen.Byte),
        [typeof(int)] = Boxed(Gen.Int),
        [typeof(long)] = Boxed(Gen.Long),
        [typeof(double)] = Boxed(Gen.Double[-1e9, 1e9]),
        [typeof(Guid)] = Boxed(Gen.Guid),
        [typeof(string)] = Boxed(Gen.String[Gen.Char['\0', '\uD7FF'], 0, 8]),
    };

    public static Gen<Message> Messages { get; } =
        Gen.OneOf([.. typeof(Message).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(Message))).Select(For)])
            .Select(value => (Message)value!);

    public static Gen<T> Of<T>() => For(typeof(T)).Select(value => (T)value!);

    /// <summary>The bytes with a few of them overwritten.</summary>
    public static Gen<byte[]> Corrupted(byte[] bytes) =>
        Gen.Select(Gen.Int[0, bytes.Length - 1], Gen.Byte)
            .Array[1, 4]
            .Select(edits =>
            {
                byte[] copy = [.. bytes];
                Array.ForEach(edits, edit => copy[edit.Item1] = edit.Item2);
                return copy;
            });

    public static Gen<byte[]> Cut(byte[] bytes) => Gen.Int[1, bytes.Length - 1].Select(length => bytes[..length]);

    private static Gen<object?> Boxed<T>(Gen<T> values) => values.Select(value => (object?)value);

    private static Gen<object?> For(Type type) =>
        type switch
        {
            _ when Leaves.TryGetValue(type, out var leaf) => leaf,
            { IsEnum: true } => Gen.OneOfConst([.. Enum.GetValues(type).Cast<object?>()]),
            { IsArray: true } => Boxed(
                For(type.GetElementType()!)
                    .Array[0, 3]
                    .Select(items =>
                    {
                        var typed = Array.CreateInstanceFromArrayType(type, items.Length);
                        Array.Copy(items, typed, items.Length);
                        return typed;
                    })
            ),
            _ => Boxed(
                type.GetConstructors()[0]
                    .GetParameters()
                    .Aggregate(Gen.Const(Array.Empty<object?>()), (Gen<object?[]> earlier, System.Reflection.ParameterInfo parameter) =>
                        Gen.Select(earlier, Field(parameter.ParameterType), (values, value) => values.Append(value).ToArray())
                    )
                    .Select(arguments => type.GetConstructors()[0].Invoke(arguments))
            ),
        };

    private static Gen<object?> Field(Type type) =>
        type.IsValueType ? For(type) : Gen.Select(For(type), Gen.Int[0, 9], (value, die) => die == 0 ? null : value);
}
