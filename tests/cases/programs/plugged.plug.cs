public static class Offer
{
    static int calls;

#if V1
    public static string Make() => $"{++calls} x{Prices.Base}";
#else
    public static string Make() => $"{++calls} y{Prices.Base++}";
#endif
}
