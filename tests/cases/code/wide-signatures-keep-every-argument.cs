// Arguments spill past the registers, and the result comes back through a hidden buffer.
// before: 1 2 3
// after: 21 1.5 8.5
record struct Triple(long A, double B, decimal C);

static partial class Case
{
    static Triple Mix(byte a, short b, int c, long d, uint e, ulong f, float g, double h, Triple i, decimal? j) =>
#if V1
        i;
#else
        new(a + b + c + d + e + (long)f, g + h, i.C + j!.Value);
#endif

    public static string Probe()
    {
        var (a, b, c) = Mix(1, 2, 3, 4, 5, 6, 0.5f, 1.0, new(1, 2, 3), 5.5m);
        return $"{a} {b} {c}";
    }
}
