// The edit can never take effect in this process.
// before: 80
// after: 80
// says: Setup
static partial class Case
{
    static int port;

#if V1
    static partial void Setup() => port = 80;
#else
    static partial void Setup() => port = 443;
#endif

    public static string Probe() => $"{port}";
}
