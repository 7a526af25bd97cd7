// prepared
// Only the second release boxes the struct. Its patch can never run again by the time that the struct changes.
// before: none
// after: (1)
// after: (1).
// after: (1)..
// after: (1, 0)
static partial class Case
{
    static object kept = "none";

    public static string Probe()
    {
#if V2
        kept = new Point { X = 1 };
#endif
#if V3
        return $"{kept}.";
#elif V4
        return $"{kept}..";
#else
        return $"{kept}";
#endif
    }
}

struct Point
{
    public int X;
#if V5
    public int Y;

    public override readonly string ToString() => $"({X}, {Y})";
#else
    public override readonly string ToString() => $"({X})";
#endif
}
