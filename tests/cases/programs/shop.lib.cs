public static class Catalogue
{
#if V1
    public static int Price() => 10;
#elif V2
    public static int Price() => 20;
#else
    public static int Price() => 30;
#endif
}
