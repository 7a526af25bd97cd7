// An options class is filled from settings, and is only passed on. Its time-out changes name, unit and key.
// before: timeout=30s
// refused: timeout=30s
// says: PRO2006
class Options
{
#if V1
    public int TimeoutSeconds { get; set; }
#else
    public int TimeoutMs { get; set; }
#endif
}

static partial class Case
{
    static readonly Options options = new();

#if V1
    static void Configure(int value) => options.TimeoutSeconds = value;

    static partial void Setup() => Configure(int.Parse("30"));

    static int Limit() => options.TimeoutSeconds;

    static string Connect(int limit) => $"timeout={limit}s";
#else
    static void Configure(int value) => options.TimeoutMs = value;

    static partial void Setup() => Configure(int.Parse("30000"));

    static int Limit() => options.TimeoutMs;

    static string Connect(int limit) => $"timeout={limit / 1000}s";
#endif

    public static string Probe() => Connect(Limit());
}
