// The second release's start-up would set the region, and the third is the first to read it.
// before: hello
// after: hello
// says: PRO4001
// after: hello from nowhere
// says: PRO4001
// says: Case.Setup
// after: hello again
static partial class Case
{
    public static string Region = "nowhere";

    static partial void Setup()
    {
        GC.KeepAlive(Region);
#if V2 || V3
        Region = "north";
#endif
    }

#if V3
    public static string Probe() => $"hello from {Region}";
#elif V4
    public static string Probe() => "hello again";
#else
    public static string Probe() => "hello";
#endif
}
