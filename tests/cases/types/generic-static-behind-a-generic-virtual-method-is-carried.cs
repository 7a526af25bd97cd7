// Only a call through the interface leads to Tally<Point>.
// before: 1
// after: 2
struct Point
{
    public int X;
#if !V1
    public int Y;
#endif
}

static class Tally<T>
{
    public static int Count;
}

interface IBus
{
    int Publish<T>(T message);
}

class Bus : IBus
{
    public int Publish<T>(T message) => ++Tally<T>.Count;
}

static partial class Case
{
    static readonly IBus bus = new Bus();

    public static string Probe() => $"{bus.Publish(new Point { X = 1 })}";
}
