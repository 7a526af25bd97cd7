using System.Globalization;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Proteus.Runtime.Clr;

/// <summary>Where the collector keeps its handles. No API lists them, so they are found from one handle of our own.</summary>
/// <param name="SegmentLists">For each table, the address of its pointer to its first segment.</param>
internal sealed unsafe record HandleTables(int NextSegmentOffset, nint[] SegmentLists)
{
    private const int FewestKinds = 8;
    private const int MostKinds = 24;
    private const int BytesPerKind = 6;
    private const int TableHeaderWords = 32;
    private const int BucketsInFirstMap = 10;
    private const int MostZeroedBytes = 1 << 20;

    private static HandleTables? found;

    public static HandleTables Current => found ??= Find() ?? throw Internals.Unknown("its handle tables");

    private static HandleTables? Find()
    {
        var target = new object();
        var second = new object();
        using var dependent = new DependentHandle(target, second);
        var handle = (nint*)Unsafe.BitCast<DependentHandle, nint>(dependent);
        if (!HasKnownBlocks(handle, second))
        {
            return null;
        }

        // A segment's header ends with three lists by kind of handle, then the next segment, then its table.
        for (var kinds = FewestKinds; kinds <= MostKinds; kinds++)
        {
            var next = HandleSegment.EndOfBlockTables + (kinds * BytesPerKind);
            var table = TableOf(HandleSegment.SegmentOf(handle), next);
            if (SegmentListOf(table, next) != 0)
            {
                var tables = GCSettings.IsServerGC ? TablesBeside(table, next) : [table];
                return tables == null ? null : new HandleTables(next, [.. tables.Select(t => SegmentListOf(t, next))]);
            }
        }

        return null;
    }

    private static bool HasKnownBlocks(nint* dependent, object second)
    {
        var index = HandleSegment.IndexOf(dependent);
        var block = index / HandleSegment.HandlesPerBlock;
        if (index < 0 || KindOf(dependent) != HandleKind.Dependent)
        {
            return false;
        }

        var data = HandleSegment.Dependents(HandleSegment.SegmentOf(dependent), block) + (index % HandleSegment.HandlesPerBlock);
        var pinned = GCHandle.Alloc(second, GCHandleType.Pinned);
        var weak = GCHandle.Alloc(second, GCHandleType.Weak);
        try
        {
            return Pages.IsReadable((nint)data) && *data == *WordOf(pinned) && KindOf(WordOf(pinned)) == HandleKind.Pinned
                && KindOf(WordOf(weak)) == HandleKind.WeakShort;
        }
        finally
        {
            pinned.Free();
            weak.Free();
        }
    }

    private static nint* WordOf(GCHandle handle) => (nint*)(GCHandle.ToIntPtr(handle) & ~1);

    private static HandleKind KindOf(nint* handle) =>
        HandleSegment.KindOf(HandleSegment.SegmentOf(handle), HandleSegment.IndexOf(handle) / HandleSegment.HandlesPerBlock);

    private static nint TableOf(nint segment, int next) => Unsafe.ReadUnaligned<nint>((void*)(segment + next + sizeof(nint)));

    /// <summary>The word of a table that leads to a segment which leads back to the table, or 0.</summary>
    private static nint SegmentListOf(nint table, int next)
    {
        for (var word = table; word < table + (TableHeaderWords * sizeof(nint)) && Pages.IsReadable(word); word += sizeof(nint))
        {
            var segment = *(nint*)word;
            if (segment % HandleSegment.Size == 0 && Pages.IsReadable(segment) && TableOf(segment, next) == table)
            {
                return word;
            }
        }

        return 0;
    }

    /// <summary>The server collector has a table for each processor. A global of its library leads to them: map, bucket, tables.</summary>
    private static List<nint>? TablesBeside(nint table, int next)
    {
        foreach (var (start, end) in CollectorData())
        {
            for (var map = (nint*)start; map + 3 <= (nint*)end; map++)
            {
                if ((nint)(map + 2) % Pages.Size == 0 && !Pages.IsReadable((nint)(map + 2)))
                {
                    break;
                }

                if (map[1] != 0 || (int)map[2] != BucketsInFirstMap)
                {
                    continue;
                }

                var tables = new List<nint>();
                for (var entry = Read(Read(map[0])); SegmentListOf(Read(entry), next) != 0; entry += sizeof(nint))
                {
                    tables.Add(Read(entry));
                }

                if (tables.Contains(table))
                {
                    return [.. tables.Distinct()];
                }
            }
        }

        return null;
    }

    private static nint Read(nint address) => Pages.IsReadable(address) ? *(nint*)address : 0;

    /// <summary>The writable mappings of the libraries that may hold the collector, with the unnamed one that follows each.</summary>
    private static List<(nint Start, nint End)> CollectorData()
    {
        var ranges = new List<(nint Start, nint End)>();
        nint previousEnd = 0;
        foreach (var line in File.ReadAllLines("/proc/self/maps"))
        {
            var parts = line.Split(' ', 6, StringSplitOptions.RemoveEmptyEntries);
            var bounds = Array.ConvertAll(parts[0].Split('-'), b => (nint)ulong.Parse(b, NumberStyles.HexNumber, CultureInfo.InvariantCulture));
            var isLibrary = line.Contains("/libcoreclr", StringComparison.Ordinal) || line.Contains("/libclrgc", StringComparison.Ordinal);
            if (parts[1].StartsWith("rw", StringComparison.Ordinal) && (isLibrary || (parts.Length == 5 && bounds[0] == previousEnd)))
            {
                // The kernel may have joined the unnamed one with memory that comes and goes, so only its beginning is read.
                ranges.Add((bounds[0], isLibrary ? bounds[1] : Math.Min(bounds[1], bounds[0] + MostZeroedBytes)));
            }

            previousEnd = isLibrary ? bounds[1] : 0;
        }

        return ranges;
    }
}
