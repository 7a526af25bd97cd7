// Each instantiation converts its own value.
// before: 1 10
// after: 2 20
// after: 3 30
static class Counter<T>
{
#if V1
    public static int Count;
#elif V2
    public static long Count;
#else
    public static decimal Count;
#endif
}

static partial class Case
{
    public static string Probe() => $"{++Counter<string>.Count} {Counter<int>.Count += 10}";
}
