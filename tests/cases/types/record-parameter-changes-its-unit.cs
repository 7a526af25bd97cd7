// A record's weight goes from kilograms to grams. Only the code that makes and shows it knows.
// before: 3 kg
// refused: 3 kg
// says: PRO2006
#if V1
record Parcel(string Id, int Kilos);
#else
record Parcel(string Id, int Grams);
#endif

static partial class Case
{
    static readonly List<Parcel> parcels = [];

#if V1
    static void Accept(string id, int kilos) => parcels.Add(new Parcel(id, kilos));

    public static string Probe() => $"{parcels.Sum(p => p.Kilos)} kg";
#else
    static void Accept(string id, int kilos) => parcels.Add(new Parcel(id, kilos * 1000));

    public static string Probe() => $"{parcels.Sum(p => p.Grams) / 1000} kg";
#endif

    static partial void Setup() => Accept("a", 3);
}
