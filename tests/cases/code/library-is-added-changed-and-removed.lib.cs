// only: V2 V3
public static class Levy
{
    static int charges;
#if V2
    public static string Charge() => $"tax {++charges}";
#else
    public static string Charge() => $"duty {++charges}";
#endif
}
