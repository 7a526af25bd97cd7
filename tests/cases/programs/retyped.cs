// A field takes a type that only a transformer can fill.
// before: 12
#if V1
class Parcel(int grams) { public int Weight = grams; }
#else
record Mass(double Amount, string Unit);
class Parcel(int grams) { public Mass Weight = new(grams, "g"); }
#endif

static partial class Case
{
    static Parcel parcel = null!;

    static partial void Setup() => parcel = new(12);

    public static string Probe() => $"{parcel.Weight}";
}
