// For the update compiler of an earlier version of Proteus: an endless loop, and a class whose slot takes added fields.
// before: 1
using Proteus;

class Gauge
{
    public int Turns;
#if V3
    public string Unit = "bar";
#endif
}

static partial class Case
{
    static readonly Gauge gauge = new();
    static volatile string said = "";

    static void Pump()
    {
        while (true)
        {
            Thread.Sleep(2);
            Update.Point();
#if V1
            said = "1";
#elif V2
            said = "2";
#else
            said = "3 " + gauge.Unit;
#endif
            Interlocked.Increment(ref gauge.Turns);
        }
    }

    static partial void Setup() => new Thread(Pump) { IsBackground = true }.Start();

    public static string Probe()
    {
        var enough = Volatile.Read(ref gauge.Turns) + 3;
        while (Volatile.Read(ref gauge.Turns) < enough)
        {
            Thread.Sleep(1);
        }

        return said;
    }
}
