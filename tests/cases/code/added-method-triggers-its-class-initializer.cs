// The first use of a class is a method that the update added.
// before: cold
// after: warm
static class Room { public static string Air = "cold"; }

static class Heater
{
    static Heater() => Room.Air = "warm";
#if !V1
    public static void Touch() { }
#endif
}

static partial class Case
{
#if V1
    public static string Probe() => Room.Air;
#else
    public static string Probe() { Heater.Touch(); return Room.Air; }
#endif
}
