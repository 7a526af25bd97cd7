// The limit is live state when its initializer changes. The third release drops its writer, and must still name it.
// before: 10
// after: 10
// says: PRO4002
// after: limit 10
// says: PRO4002
static partial class Case
{
#if V1
    static int limit = 10;
#else
    static int limit = 20;
#endif

#if V3
    public static string Probe() => $"limit {limit}";
#else
    public static void SetLimit(int value) => limit = value;

    public static string Probe() => $"{limit}";
#endif
}
