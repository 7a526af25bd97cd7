// Configure ran at start-up. A fresh start answers as the second step does.
// before: 5
// refused: 5
// says: PRO2034
// says: Prices.culture
// after: 5.00
using System.Globalization;

static class Prices
{
    static int rate;
#if !V1
    static CultureInfo culture = null!;
#endif

    public static void Configure(int perUnit, string language)
    {
        rate = perUnit;
#if !V1
        culture = CultureInfo.GetCultureInfo(language);
#endif
    }

#if V1
    public static string Of(int units) => $"{units * rate}";
#else
    public static string Of(int units) => (units * rate).ToString("F2", culture.NumberFormat);
#endif
}

static partial class Case
{
    static partial void Setup() => Prices.Configure(5, "");

    public static string Probe() => Prices.Of(1);
}
