public static class Spare
{
    public static string Make() => $"{Prices.Base}";
}
