// A thread's endless loop is edited, and takes its new body at its update point.
// prepared
// before: old
// after: new
// heap-scans: 0
using Proteus;

static partial class Case
{
    static volatile string said = "";
    static int turns;

    static void Pump()
    {
        while (true)
        {
            Thread.Sleep(2);
            Update.Point();
#if V1
            said = "old";
#else
            said = "new";
#endif
            Interlocked.Increment(ref turns);
        }
    }

    static partial void Setup() => new Thread(Pump) { IsBackground = true }.Start();

    public static string Probe()
    {
        var enough = Volatile.Read(ref turns) + 3;
        while (Volatile.Read(ref turns) < enough) Thread.Sleep(1);
        return said;
    }
}
