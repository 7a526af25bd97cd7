static class Upgrades
{
    [StateTransformer]
    static void Once() => Prices.culture = System.Globalization.CultureInfo.InvariantCulture;
}
