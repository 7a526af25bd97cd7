// The iterator goes on from its place.
// before: 1
// after: 2
// after: 3
struct Point
{
    public int X;
#if !V1
    public int Y;
#endif
#if V3
    public int Z;
#endif
}
static partial class Case
{
    static readonly IEnumerator<Point> walk = Walk().GetEnumerator();
    static IEnumerable<Point> Walk() { var p = new Point(); while (true) { p.X++; yield return p; } }
    public static string Probe() { walk.MoveNext(); return $"{walk.Current.X}"; }
}
