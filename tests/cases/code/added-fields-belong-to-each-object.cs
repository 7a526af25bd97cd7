// Two equal objects get fields of their own, which survive a compacting collection.
// before: none
// after: 12 11 11
class Sensor
{
    public override bool Equals(object? other) => other is Sensor;
    public override int GetHashCode() => 0;
#if !V1
    public int Readings = 10;
#endif
}

static partial class Case
{
    static Sensor first = null!, second = null!;

    static partial void Setup() => (first, second) = (new(), new());

#if V1
    public static string Probe() => "none";
#else
    public static string Probe()
    {
        var third = new Sensor();
        foreach (var sensor in new[] { first, first, second, third }) sensor.Readings++;
        GC.Collect(2, GCCollectionMode.Forced, blocking: true, compacting: true);
        return $"{first.Readings} {second.Readings} {third.Readings}";
    }
#endif
}
