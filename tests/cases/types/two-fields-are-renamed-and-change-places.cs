// Two coordinates get longer names, and are declared and set in the other order.
// before: 48N 2E
// after: 48N 2E
// never: PRO4017
class Pin
{
#if V1
    double a;
    double b;

    public void Move(double north, double east)
    {
        a = north;
        b = east;
    }

    public override string ToString() => $"{a}N {b}E";
#else
    double longitude;
    double latitude;

    public void Move(double north, double east)
    {
        longitude = east;
        latitude = north;
    }

    public override string ToString() => $"{latitude}N {longitude}E";
#endif
}

static partial class Case
{
    static readonly Pin pin = new();

    static partial void Setup() => pin.Move(48, 2);

    public static string Probe() => $"{pin}";
}
