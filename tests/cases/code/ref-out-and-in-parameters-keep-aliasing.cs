// A changed method takes all three kinds of reference and returns one into an array.
// before: 9,0 3 2
// after: 9,9 30 4
static partial class Case
{
    static readonly int[] slots = new int[2];
    static int total;

#if V1
    static ref int Pick(ref int sum, out int echo, in int step) { sum += step; echo = 3; return ref slots[0]; }
#else
    static ref int Pick(ref int sum, out int echo, in int step) { sum += step; echo = 30; return ref slots[1]; }
#endif

    public static string Probe()
    {
        Pick(ref total, out var echo, 2) = 9;
        return $"{slots[0]},{slots[1]} {echo} {total}";
    }
}
