// Counts kept by the enum's number would shift.
// before: 1
// refused: 2
// says: PRO2006
// says: Case.counts
#if V1
enum Kind { A, B }
#else
enum Kind { B, A }
#endif
static partial class Case
{
    static readonly int[] counts = new int[2];
    public static string Probe() => $"{++counts[(int)Kind.B]}";
}
