// It rescales a private static, and the next update does not run it again.
// before: 3 s
// after: 3000 ms
// after: 3000 ms
static class Uptime
{
    static long elapsed;

    public static void Add(long amount) => elapsed += amount;
#if V1
    public static string Show() => $"{elapsed} s";
#else
    public static string Show() => $"{elapsed} ms";
#endif
}

static partial class Case
{
    static partial void Setup() => Uptime.Add(3);

    public static string Probe() => Uptime.Show();
}
