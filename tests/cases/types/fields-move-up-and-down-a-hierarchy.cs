// One field moves to the base class and another to the subclass.
// before: 1 10
// after: 2 20
#if V1
class Vehicle { public int Load; }
class Truck : Vehicle { public int Trips; }
#else
class Vehicle { public int Trips; }
class Truck : Vehicle { public int Load; }
#endif

static partial class Case
{
    static readonly Truck truck = new();

    public static string Probe() => $"{++truck.Trips} {truck.Load += 10}";
}
