// As on a fresh start, the failure belongs to the class, and the rest of the program goes on.
// before: fine
// after: FormatException
// after: mended
#if V2
static class Settings
{
    public static readonly int Port;

    static Settings() => Port = int.Parse("eighty");
}
#endif

static partial class Case
{
#if V1
    public static string Probe() => "fine";
#elif V2
    public static string Probe()
    {
        try { return $"{Settings.Port}"; }
        catch (TypeInitializationException error) { return error.InnerException!.GetType().Name; }
    }
#else
    public static string Probe() => "mended";
#endif
}
