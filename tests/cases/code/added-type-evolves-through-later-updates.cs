// An object whose class came with one update gets a new body from the next and a field from the third.
// before: none
// after: 1
// after: 11
// after: 21 km
#if !V1
class Trip
{
    int distance;
#if V2
    public string Go() => $"{distance += 1}";
#elif V3
    public string Go() => $"{distance += 10}";
#else
    readonly string unit = "km";

    public string Go() => $"{distance += 10} {unit}";
#endif
}
#endif

static partial class Case
{
#if V1
    public static string Probe() => "none";
#else
    static readonly Trip trip = new();

    public static string Probe() => trip.Go();
#endif
}
