// Faults of unsafe code beyond the dissertation's examples, and idioms that must not be reported.
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using Proteus;

unsafe class Regions
{
    static int* global;
    static Func<int>? later;
    readonly byte[] pinned = GC.AllocateArray<byte>(8, pinned: true);
    byte* cursor;

    struct Slice(byte* start, int length)
    {
        public byte* Start = start;
        public int Length = length;
    }

    static void Stored()
    {
        var buffer = stackalloc int[4];
        global = buffer + 1; // PRO2110
    }

    static void Captured()
    {
        var x = 1;
        var p = &x;
        later = () => *p; // PRO2110
    }

    static Func<int> Returned()
    {
        var p = stackalloc int[1];
        return () => *p; // PRO2110
    }

    static void Forked()
    {
        var p = stackalloc int[1];
        Task.Run(() => *p); // PRO4110
    }

    static int CalledInTime(List<int> items)
    {
        var p = stackalloc int[1];
        items.ForEach(n => *p += n);
        return *p;
    }

    static Slice InStruct()
    {
        var bytes = stackalloc byte[8];
        return new Slice(bytes, 8); // PRO2110
    }

    static Span<byte> InSpan()
    {
        var bytes = stackalloc byte[8];
        return new Span<byte>(bytes, 8); // PRO2110
    }

    static byte* PastFixed()
    {
        fixed (byte* p = new byte[4])
        {
            return p; // PRO2110
        }
    }

    static byte AfterFixed(byte[] data)
    {
        byte* kept;
        fixed (byte* p = data)
        {
            kept = p;
        }

        return *kept; // PRO4111
    }

    void PastSpan(Span<byte> data)
    {
        fixed (byte* p = data)
        {
            cursor = p; // PRO4110
        }
    }

    static int Handed(Func<byte[]> source)
    {
        fixed (byte* p = source())
        {
            return *p;
        }
    }

    static void Copied(Dictionary<string, int> counts)
    {
        Span<char> key = stackalloc char[] { 'k' };
        counts.GetAlternateLookup<ReadOnlySpan<char>>().TryAdd(key, 1);
    }

    void Restored()
    {
        var (bytes, before) = ((nint)0, (nint)cursor);
        var scratch = stackalloc byte[8];
        try
        {
            cursor = scratch;
            Console.WriteLine(bytes);
        }
        finally
        {
            cursor = (byte*)before;
        }
    }

    void AlreadyPinned()
    {
        fixed (byte* p = pinned)
        {
            cursor = p;
        }
    }

    static int Sum(string text, int[] numbers)
    {
        var sum = 0;
        fixed (char* letters = text)
        fixed (int* p = numbers)
        {
            for (var i = 0; i < numbers.Length; i++)
            {
                sum += p[i] + *letters;
            }
        }

        return sum;
    }
}

unsafe class Native
{
    int* block;

    static void Release(void* p) => NativeMemory.Free(p);

    static int UseAfterFree()
    {
        var p = (int*)NativeMemory.AllocZeroed(4);
        var alias = p;
        Release(p);
        return *alias; // PRO2111
    }

    static void Twice()
    {
        var p = Marshal.AllocHGlobal(4);
        Marshal.FreeHGlobal(p);
        Marshal.FreeHGlobal(p); // PRO2112
    }

    static void Sometimes(bool early)
    {
        var p = NativeMemory.Alloc(4);
        if (early)
        {
            NativeMemory.Free(p);
        }

        NativeMemory.Free(p); // PRO4112
    }

    static int* ReturnedFreed()
    {
        var p = (int*)NativeMemory.AllocZeroed(4);
        try
        {
            return p; // PRO2110
        }
        finally
        {
            NativeMemory.Free(p);
        }
    }

    int Field()
    {
        NativeMemory.Free(block);
        return *block; // PRO2111
    }

    int Renewed()
    {
        NativeMemory.Free(block);
        block = (int*)NativeMemory.AllocZeroed(4);
        return *block;
    }

    static void EachTurn(int turns)
    {
        int* previous = null;
        for (var i = 0; i < turns; i++)
        {
            var p = (int*)NativeMemory.Alloc(4);
            *p = i;
            NativeMemory.Free(previous);
            Console.WriteLine(*p);
            previous = p;
        }

        NativeMemory.Free(previous);
    }
}

[SkipLocalsInit]
static unsafe class Assignment
{
    static void Fill(int* p) => *p = 1;

    static int Peek(int* p) => *p;

    static int InSpan()
    {
        Span<int> numbers = stackalloc int[4];
        numbers[0] = 1;
        return numbers[0] + numbers[1]; // PRO2113
    }

    static int ByCallee()
    {
        var (p, q) = (0, 0);
        var filled = stackalloc int[1];
        var blank = stackalloc int[1];
        Fill(filled);
        return p + q + Peek(filled) + Peek(blank); // PRO2113
    }

    static int InLoop(int n)
    {
        var p = stackalloc int[8];
        for (var i = 0; i < 8; i++)
        {
            p[i] = n;
        }

        Span<char> text = stackalloc char[16];
        n.TryFormat(text, out var length);
        Span<byte> cleared = stackalloc byte[2];
        cleared.Clear();
        ReadOnlySpan<int> given = stackalloc int[] { 1, 2, 3 };
        return p[7] + new string(text[..length]).Length + cleared[1] + given[2];
    }
}

static unsafe class Nulls
{
    static int* Find(int* all, int n) => n > 0 ? all : null;

    static int Untested(int* all, int n) => *Find(all, n); // PRO4114

    static int Tested(int* all, int n) => Find(all, n) is var found && found != null ? *found : 0;

    static int Backwards(int* p) => p == null ? *p : 0; // PRO2114

    static int Correlated(int* all, bool wanted)
    {
        int* p = null;
        if (wanted)
        {
            p = all;
        }

        Console.WriteLine();
        return wanted ? *p : 0;
    }

    [DoesNotReturn]
    static void Fail() => throw new ArgumentException();

    static int Guarded(int* p)
    {
        if (p == null)
        {
            Fail();
        }

        return *p;
    }
}

unsafe struct Bounds
{
    fixed short codes[4];

    static void Constant()
    {
        var p = stackalloc long[4];
        p[3] = 1;
        p[4] = 1; // PRO2115
        p[-1] = 1; // PRO2115
    }

    static void OffByOne(int n)
    {
        var known = stackalloc int[8];
        for (var i = 0; i <= 8; i++)
        {
            known[i] = 0; // PRO4115
        }

        var sized = (int*)NativeMemory.Alloc((nuint)n, sizeof(int));
        for (var i = 0; i <= n; i++)
        {
            sized[i] = 0; // PRO4115
        }
    }

    short InBuffer() => (short)(codes[3] + codes[4]); // PRO2115

    static void Views()
    {
        var p = stackalloc byte[8];
        new Span<byte>(p, 8).Clear();
        new Span<int>(p, 3).Clear(); // PRO2115
        NativeMemory.Clear(p, 9); // PRO2115
    }

    static int Walks(int count, [BoundedBy(nameof(count))] int* items, uint hash)
    {
        var sum = count > 0 ? items[0] + items[count - 1] + items[hash % (uint)count] : 0;
        for (var p = items; p < items + count; p++)
        {
            sum += *p;
        }

        for (var i = count - 1; i >= 0; i--)
        {
            sum += items[i];
        }

        for (var i = 0; i + 1 < count; i++)
        {
            sum += items[i + 1];
        }

        return sum;
    }

    static int Unbound([BoundedBy("size")] int* items) => 0; // PRO2103
}

unsafe class Casts
{
    void* state;
    object cookie = new List<int>();

    void Keep(double* level)
    {
        state = level;
        cookie = new List<int>();
    }

    int Wrong() => *(int*)state; // PRO4117

    double Right() => *(double*)state;

    string WrongObject() => Unsafe.As<string>(cookie); // PRO4117

    static long Wider(int small) => Unsafe.As<int, long>(ref small); // PRO2117

    static float SameSize(int bits) => Unsafe.As<int, float>(ref bits);

    static Uri Unrelated() => Unsafe.As<Uri>(new Version()); // PRO2117

    static byte Bytes(long* p) => *(byte*)(void*)p;

    [UnconditionalSuppressMessage("Proteus", "PRO2117")]
    static long Suppressed(int small) => Unsafe.As<int, long>(ref small);
}

static class Program
{
    static void Main() { }
}
