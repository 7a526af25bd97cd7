// One lazy value is made before the update and keeps its contents; the other is made after it.
// before: 1 False
// after: 1/0 2/7
struct Size
{
    public int Width;
#if !V1
    public int Height;
#endif
}

class Shelf
{
    public readonly Lazy<Size> Early = new(() => Make(1));
    public readonly Lazy<Size> Late = new(() => Make(2));

#if V1
    static Size Make(int width) => new() { Width = width };
#else
    static Size Make(int width) => new() { Width = width, Height = 7 };
#endif
}

static partial class Case
{
    static readonly Shelf shelf = new();

#if V1
    public static string Probe() => $"{shelf.Early.Value.Width} {shelf.Late.IsValueCreated}";
#else
    public static string Probe() => $"{shelf.Early.Value.Width}/{shelf.Early.Value.Height} {shelf.Late.Value.Width}/{shelf.Late.Value.Height}";
#endif
}
