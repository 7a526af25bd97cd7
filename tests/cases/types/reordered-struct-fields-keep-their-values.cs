// The size stays the same, so only the names say which value is which.
// before: 1,2
// after: 1,2
#if V1
struct Pixel { public int X, Y; }
#else
struct Pixel { public int Y, X; }
#endif

static partial class Case
{
    static readonly Pixel[,] grid = new Pixel[2, 2];

    static partial void Setup() => grid[1, 0] = new() { X = 1, Y = 2 };

    public static string Probe() => $"{grid[1, 0].X},{grid[1, 0].Y}";
}
