// The iterator yields a replaced struct, and only then turns out to hold a closure that has no successor.
// before: 1 2
// after: 2 3
static partial class Case
{
    static readonly IComparable Name = "walk";
    static Shape shape = new();

    public static string Probe() => string.Join(' ', Walk(1).Select(p => p.X).Where(_ => shape != null && Name != null));

    static IEnumerable<Point> Walk(int start)
    {
        var from = start;
#if V1
        Func<int, int> place = step => from + step;
#else
        var shift = start;
        Func<int, int> place = step => from + step + shift;
#endif
        yield return new Point { X = place(0) };
        yield return new Point { X = place(1) };
    }
}

class Shape;

struct Point
{
    public int X;
#if !V1
    public int Y;
#endif
}
