// The thread never waits, and goes on after the update.
// before: busy
// after: busy
// flags: --at-points-only
using Proteus;

static partial class Case
{
    static long turns;

    static void Crunch()
    {
        while (true)
        {
            for (var i = 0; i < 1000; i++) turns++;
            Update.Point();
        }
    }

    static partial void Setup() => new Thread(Crunch) { IsBackground = true }.Start();

    public static string Probe()
    {
        var before = Volatile.Read(ref turns);
        return SpinWait.SpinUntil(() => Volatile.Read(ref turns) > before + 5000, 10_000) ? "busy" : "stuck";
    }
}
