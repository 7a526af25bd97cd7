// Each level has a count of its own, and the code does not show how many levels there are.
// before: 3
// refused: 6
// says: PRO2005
// says: in more ways than can be listed
struct Point
{
    public int X;
#if !V1
    public int Y;
#endif
}

static class Level<T>
{
    static int count;

    public static int Visit(int depth) => ++count + (depth == 0 ? 0 : Level<List<T>>.Visit(depth - 1));
}

static partial class Case
{
    public static string Probe() => $"{Level<Point>.Visit(2)}";
}
