// only: V1 V3 V4
public static class Tax
{
#if V1
    static readonly int[] Rates = [19];

    public static string Describe() => $"tax {Rates[0]}";
#else
#if V3
    static readonly int[] Rates = [21, 7];
#else
    static readonly int[] Rates = [22, 7];
#endif

    public static string Describe() => $"tax {Rates[0]} of {Rates.Length}";
#endif
}
