// Nothing reads the values until the last release.
// before: asleep
// after: asleep
// after: asleep
// after: 3 4 5 True
struct Point
{
#if V4
    public long X;
#else
    public int X;
#endif
#if !V1
    public int Y;
#endif
#if V3 || V4
    public string? Name;
#endif
}

class Shape
{
    public Point Origin;
    public List<Point> Path = [];
    public List<Point>? Alias;
    public object? Tag;
}

static partial class Case
{
    static readonly Shape shape = new();

    static partial void Setup()
    {
        shape.Origin.X = 3;
        shape.Path.Add(new() { X = 4 });
        shape.Alias = shape.Path;
        shape.Tag = new Point { X = 5 };
    }

#if V4
    public static string Probe() => $"{shape.Origin.X} {shape.Path[0].X} {((Point)shape.Tag!).X} {shape.Alias == shape.Path}";
#else
    public static string Probe() => "asleep";
#endif
}
