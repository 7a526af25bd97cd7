using System.Buffers.Binary;

namespace Proteus.Runtime.Clr;

/// <summary>A method body in the form that the CLR reads (ECMA-335 II.25.4), to which code can be prefixed.</summary>
/// <param name="Clauses">Exception clauses in the fat form: flags, try offset and length, handler offset and length, class or filter.</param>
/// <param name="Shift">How far the method's own instructions have moved.</param>
internal sealed unsafe record IlBody(byte[] Code, int MaxStack, int Locals, bool InitLocals, int[][] Clauses, int Shift)
{
    private const int Fat = 3;
    private const int MoreSections = 8;
    private const int InitializesLocals = 0x10;
    private const int FatSection = 0x40;
    private const int FilterClause = 1;

    public static IlBody Of(byte[] code, int maxStack) => new(code, maxStack, 0, false, [], 0);

    public static IlBody Read(nint module, int token)
    {
        byte* start;
        int size;
        Agent.Profiler(Slot.GetIlFunctionBody, module, token, (nint)(&start), (nint)(&size));
        return Parse(new ReadOnlySpan<byte>(start, size), (int)((nint)start & 3));
    }

    public static IlBody Parse(ReadOnlySpan<byte> bytes, int misalignment = 0)
    {
        if ((bytes[0] & 3) != Fat)
        {
            return Of(bytes.Slice(1, bytes[0] >> 2).ToArray(), 8);
        }

        var header = (bytes[1] >> 4) * 4;
        var code = bytes.Slice(header, Int(bytes[4..], 4)).ToArray();
        var clauses = new List<int[]>();
        if ((bytes[0] & MoreSections) != 0)
        {
            var section = bytes[(((header + code.Length + misalignment + 3) & ~3) - misalignment)..];
            int[] widths = (section[0] & FatSection) != 0 ? [4, 4, 4, 4, 4, 4] : [2, 2, 1, 2, 1, 4];
            var count = Int(section[1..], widths[0] == 4 ? 3 : 1) / widths.Sum();
            for (section = section[4..]; clauses.Count < count;)
            {
                var clause = new int[widths.Length];
                for (var i = 0; i < widths.Length; section = section[widths[i++]..])
                {
                    clause[i] = Int(section, widths[i]);
                }

                clauses.Add(clause);
            }
        }

        return new IlBody(code, Int(bytes[2..], 2), Int(bytes[8..], 4), (bytes[0] & InitializesLocals) != 0, [.. clauses], 0);
    }

    public IlBody Prefixed(byte[] prefix, int stack)
    {
        var by = prefix.Length;
        int[][] moved = [.. Clauses.Select(c => new[] { c[0], c[1] + by, c[2], c[3] + by, c[4], c[0] == FilterClause ? c[5] + by : c[5] })];
        return this with { Code = [.. prefix, .. Code], MaxStack = Math.Max(MaxStack, stack), Clauses = moved, Shift = Shift + by };
    }

    public byte[] ToBytes()
    {
        var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write((ushort)(0x3000 | Fat | (InitLocals ? InitializesLocals : 0) | (Clauses.Length > 0 ? MoreSections : 0)));
        writer.Write((ushort)MaxStack);
        writer.Write(Code.Length);
        writer.Write(Locals);
        writer.Write(Code);
        if (Clauses.Length > 0)
        {
            writer.Write(new byte[-Code.Length & 3]);
            writer.Write(1 | FatSection | ((4 + (24 * Clauses.Length)) << 8));
            Array.ForEach([.. Clauses.SelectMany(c => c)], writer.Write);
        }

        return stream.ToArray();
    }

    /// <summary>Tells the CLR where each instruction came from, so that positions and line numbers stay true.</summary>
    public IlMapEntry[] Map()
    {
        var map = new List<IlMapEntry>();
        for (var at = Shift; Shift > 0 && at < Code.Length; at += LengthAt(at))
        {
            map.Add(
                new IlMapEntry
                {
                    OldOffset = at - Shift,
                    NewOffset = at == Shift ? 0 : at,
                    Accurate = 1,
                }
            );
        }

        return [.. map];
    }

    /// <summary>The tokens of the methods, fields and types that it may yet name, once it has reached an instruction.</summary>
    public IEnumerable<int> Tokens(int from = 0)
    {
        for (var at = EarliestAfter(from); at < Code.Length; at += LengthAt(at))
        {
            var namesMember = Code[at] is 0x27 or 0x28 or 0x6F or 0x70 or 0x71 or (>= 0x73 and <= 0x75) or (>= 0x79 and <= 0x81 and not 0x7A)
                or 0x8C or 0x8D or 0x8F or (>= 0xA3 and <= 0xA5) or 0xD0;
            if (namesMember || (Code[at] == 0xFE && LengthAt(at) == 6))
            {
                yield return Int(Code.AsSpan(at + LengthAt(at) - 4), 4);
            }
        }
    }

    /// <summary>The tokens of the methods that it calls by name.</summary>
    public IEnumerable<int> Calls()
    {
        for (var at = 0; at < Code.Length; at += LengthAt(at))
        {
            if (Code[at] is 0x28 or 0x6F or 0x73)
            {
                yield return Int(Code.AsSpan(at + 1), 4);
            }
        }
    }

    /// <summary>The first instruction that backward branches can lead to. A switch counts as leading anywhere.</summary>
    private int EarliestAfter(int from)
    {
        var earliest = from;
        for (var at = from; at < Code.Length && earliest > 0; at += LengthAt(at))
        {
            var target = Code[at] switch
            {
                (>= 0x2B and <= 0x37) or 0xDE => at + 2 + (sbyte)Code[at + 1],
                (>= 0x38 and <= 0x44) or 0xDD => at + 5 + Int(Code.AsSpan(at + 1), 4),
                0x45 => 0,
                _ => at,
            };
            earliest = Math.Min(earliest, target);
        }

        return earliest == from ? from : EarliestAfter(earliest);
    }

    // ECMA-335 III.1.2.1
    private int LengthAt(int at) =>
        Code[at] switch
        {
            0x45 => 5 + (4 * Int(Code.AsSpan(at + 1), 4)),
            0xFE => Code[at + 1] switch
            {
                0x06 or 0x07 or 0x15 or 0x16 or 0x1C => 6,
                >= 0x09 and <= 0x0E => 4,
                0x12 or 0x19 => 3,
                _ => 2,
            },
            (>= 0x0E and <= 0x13) or 0x1F or (>= 0x2B and <= 0x37) or 0xDE => 2,
            0x21 or 0x23 => 9,
            0x20 or 0x22 or (>= 0x27 and <= 0x29) or (>= 0x38 and <= 0x44) or (>= 0x6F and <= 0x75) or 0x79 or (>= 0x7B and <= 0x81) => 5,
            0x8C or 0x8D or 0x8F or (>= 0xA3 and <= 0xA5) or 0xC2 or 0xC6 or 0xD0 or 0xDD => 5,
            _ => 1,
        };

    private static int Int(ReadOnlySpan<byte> bytes, int width)
    {
        Span<byte> wide = stackalloc byte[4];
        bytes[..width].CopyTo(wide);
        return BinaryPrimitives.ReadInt32LittleEndian(wide);
    }
}
