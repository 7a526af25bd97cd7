public static class Report
{
#if V1
    public static string Title() => "old report";
#else
    static readonly string prefix = "NEW".ToLowerInvariant();

    public static string Title() => $"{prefix} report";
#endif
}
