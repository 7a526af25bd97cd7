// Back to the first release, and then forward again.
// before: 1
// after: 11
// revert: 12
// after: 22
static partial class Case
{
    static int total;

#if V1
    static int Step() => 1;
#else
    static int Step() => 10;
#endif

    public static string Probe() => $"{total += Step()}";
}
