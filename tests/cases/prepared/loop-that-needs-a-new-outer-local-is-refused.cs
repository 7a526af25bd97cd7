// The running frame has no value for a local that the new release sets before the loop.
// prepared
// before: old
// refused: old
// says: PRO2017
// says: Pump
static partial class Case
{
    static volatile string said = "";

    static void Pump()
    {
#if !V1
        var since = Environment.TickCount64;
#endif
        while (true)
        {
            Proteus.Update.Point();
#if V1
            said = "old";
#else
            said = $"new {since}";
#endif
            Thread.Sleep(2);
        }
    }

    static partial void Setup() => new Thread(Pump) { IsBackground = true }.Start();

    public static string Probe()
    {
        Thread.Sleep(50);
        return said;
    }
}
