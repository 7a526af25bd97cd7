// Preparing a changed method must not run a static constructor that the program never asked for.
// before: False
// after: False
static class Alarm { public static bool Rung; }

static class Unused
{
    static Unused() => Alarm.Rung = true;
#if V1
    public static int Read() => 1;
#else
    public static int Read() => 2;
#endif
}

static partial class Case
{
    public static string Probe() => $"{Alarm.Rung}";
}
