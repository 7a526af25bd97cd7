// A function pointer taken before the update leads to the new body, from a method with pinned locals.
// before: 2
// after: 35
static unsafe partial class Case
{
    static readonly int[] data = [1, 2];
    static delegate*<int*, int> stored;

#if V1
    static int Read(int* cell) => *cell * 2;
    static int Call(delegate*<int*, int> read) { fixed (int* first = data) return read(first); }
#else
    static int Read(int* cell) => *cell * 15;
    static int Call(delegate*<int*, int> read) { fixed (int* first = data) return read(first + 1) + 5; }
#endif

    static partial void Setup() => stored = &Read;

    public static string Probe() => $"{Call(stored)}";
}
