// At some instants the CLR will not walk a thread that is leaving native code or unwinding.
// before: 1
// after: 2
// after: 3
// after: 4
static partial class Case
{
#if V1
    public static string Probe() => "1";
#elif V2
    public static string Probe() => "2";
#elif V3
    public static string Probe() => "3";
#else
    public static string Probe() => "4";
#endif

    static void Yields() { while (true) Thread.Yield(); }

    static void Throws()
    {
        while (true)
        {
            try { throw new InvalidOperationException(); }
            catch (InvalidOperationException) { Thread.Yield(); }
        }
    }

    static partial void Setup()
    {
        foreach (var work in new ThreadStart[] { Yields, Yields, Throws, Throws }) new Thread(work) { IsBackground = true }.Start();
    }
}
