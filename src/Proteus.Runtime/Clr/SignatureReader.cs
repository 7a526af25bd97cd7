namespace Proteus.Runtime.Clr;

/// <summary>Steps over the parts of a signature blob (ECMA-335 II.23.2).</summary>
internal sealed class SignatureReader(byte[] blob, int start)
{
    public int Position { get; private set; } = start;

    public static int ParameterCount(byte[] method) => AtCount(method).Number();

    /// <summary>A method's return type; null for void. Asking reflection would load it.</summary>
    public static byte[]? ReturnType(byte[] method)
    {
        var reader = AtCount(method);
        reader.Number();
        while (method[reader.Position] is 0x1F or 0x20)
        {
            reader.Position++;
            reader.Number();
        }

        var first = reader.Position;
        reader.SkipType();
        return method[first] == 0x01 ? null : method[first..reader.Position];
    }

    public int Number()
    {
        int value = blob[Position++];
        var more =
            value < 0x80 ? 0
            : value < 0xC0 ? 1
            : 3;
        value &= more == 0 ? 0x7F : 0x3F;
        for (; more > 0; more--)
        {
            value = (value << 8) | blob[Position++];
        }

        return value;
    }

    public void SkipType()
    {
        switch (blob[Position++])
        {
            case 0x0F or 0x10 or 0x1D: // pointer, byref, vector
                SkipType();
                break;
            case 0x11 or 0x12 or 0x13 or 0x1E: // value type, class, type parameter, method parameter
                Number();
                break;
            case 0x1F or 0x20: // modifier
                Number();
                SkipType();
                break;
            case 0x14: // array: rank, sizes, bounds
                SkipType();
                Number();
                Repeat(Number(), () => Number());
                Repeat(Number(), () => Number());
                break;
            case 0x15: // instantiation
                SkipType();
                Repeat(Number(), SkipType);
                break;
            case 0x1B: // function pointer
                Position++;
                Repeat(Number() + 1, SkipType);
                break;
        }
    }

    private static SignatureReader AtCount(byte[] method)
    {
        var reader = new SignatureReader(method, 1);
        Repeat((method[0] & 0x10) == 0 ? 0 : 1, () => reader.Number());
        return reader;
    }

    private static void Repeat(int count, Action skip)
    {
        for (var i = 0; i < count; i++)
        {
            skip();
        }
    }
}
