// The thread uses nothing that changes, so only the option keeps the update out.
// before: busy
// refused: busy
// says: PRO3001
// flags: --at-points-only
// says: neither idle nor at an update point
// says: Crunch
// after: busy
static partial class Case
{
    static long turns;

    static void Crunch()
    {
        while (true)
        {
            for (var i = 0; i < 1000; i++) turns++;
        }
    }

    static partial void Setup() => new Thread(Crunch) { IsBackground = true }.Start();

    public static string Probe()
    {
        var before = Volatile.Read(ref turns);
        return SpinWait.SpinUntil(() => Volatile.Read(ref turns) > before + 5000, 10_000) ? "busy" : "stuck";
    }
}
