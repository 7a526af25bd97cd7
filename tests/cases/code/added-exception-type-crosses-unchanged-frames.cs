// An added exception is thrown through an unchanged method and caught by its own type.
// before: fine 1
// after: quota 7 2
#if !V1
class QuotaException(int limit) : Exception("quota") { public int Limit => limit; }
#endif

static partial class Case
{
    static int unwound;

    static string Middle() { try { return Work(); } finally { unwound++; } }
#if V1
    static string Work() => "fine";

    public static string Probe() => $"{Middle()} {unwound}";
#else
    static string Work() => throw new QuotaException(7);

    public static string Probe()
    {
        try { return Middle(); }
        catch (QuotaException error) { return $"{error.Message} {error.Limit} {unwound}"; }
    }
#endif
}
