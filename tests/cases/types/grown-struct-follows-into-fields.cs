// The struct lives in a static, an object, another struct and a nullable.
// before: 1 2 3 4
// after: 1/0 2/0 3/0 4/0
struct Size
{
#if V1
    public int Width;
    public override string ToString() => $"{Width}";
#else
    public long Depth;
    public int Width;
    public override string ToString() => $"{Width}/{Depth}";
#endif
}

struct Frame { public byte Border; public Size Inner; }

class Window { public Size Outer; public Frame Frame; public Size? Limit; }

static partial class Case
{
    static Size screen;
    static Window window = null!;

    static partial void Setup()
    {
        screen.Width = 1;
        window = new() { Outer = new() { Width = 2 }, Frame = new() { Inner = new() { Width = 3 } }, Limit = new() { Width = 4 } };
    }

    public static string Probe() => $"{screen} {window.Outer} {window.Frame.Inner} {window.Limit}";
}
