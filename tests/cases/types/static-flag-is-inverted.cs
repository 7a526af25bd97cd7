// A static flag is renamed to its opposite.
// before: open
// refused: open
// says: PRO2006
static partial class Case
{
#if V1
    static bool enabled;

    static void Set(bool on) => enabled = on;

    static string Raw() => $"{enabled}";

    public static string Probe() => enabled ? "open" : "closed";
#else
    static bool disabled = true;

    static void Set(bool on) => disabled = !on;

    static string Raw() => $"{disabled}";

    public static string Probe() => disabled ? "closed" : "open";
#endif

    static partial void Setup() => Set(true);
}
