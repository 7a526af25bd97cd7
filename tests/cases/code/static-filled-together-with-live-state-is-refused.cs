// One loop fills the added table and a live one, so running it again would reset the live one.
// before: 1
// refused: 2
// says: PRO2011
// says: together with hits
static partial class Case
{
    static int[] hits;
#if V2
    static int[] misses;
#endif

    static Case()
    {
#if V1
        hits = new int[2];
#else
        for (var size = 1; size <= 2; size++)
        {
            hits = new int[size];
            misses = new int[size];
        }
#endif
    }

#if V1
    public static string Probe() => $"{++hits[0]}";
#else
    public static string Probe() => $"{++hits![0]} {misses!.Length}";
#endif
}
