// The statics of an instantiation survive its argument's new layout.
// before: 1 1
// after: 2 2
struct Point
{
    public int X;
#if !V1
    public int Y;
#endif
}
static class Counter<T> { public static int Count; }
static partial class Case
{
    public static string Probe() => $"{++Counter<Point>.Count} {++Counter<int>.Count}";
}
