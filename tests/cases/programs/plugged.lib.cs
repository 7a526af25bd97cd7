public static class Prices
{
#if V1
    public static int Base;
#else
    public static long Base;
#endif
}
