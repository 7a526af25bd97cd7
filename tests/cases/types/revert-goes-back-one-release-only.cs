// The release that comes back is one that the process only ever had as an update.
// before: one
// after: two
// after: three
// revert: two
static partial class Case
{
#if V1
    public static string Probe() => "one";
#elif V2
    static string Word() => "two";

    public static string Probe() => Word();
#else
    public static string Probe() => "three";
#endif
}
