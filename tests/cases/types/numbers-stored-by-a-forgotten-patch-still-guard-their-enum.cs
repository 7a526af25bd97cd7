// Only the second release counts by the enum's numbers. Its patch can never run again by the time that they change.
// before: 0 0 0
// after: 0 1 0
// after: 0 1 0.
// after: 0 1 0..
// refused: 0 1 0..
// says: PRO2006
static partial class Case
{
    static readonly int[] Counts = new int[3];
    static volatile Status latest = Status.Paid;

    public static string Probe()
    {
#if V2
        Counts[(int)latest]++;
#endif
        var text = string.Join(' ', Counts);
#if V3
        return $"{text}.";
#elif V4 || V5
        return $"{text}..";
#else
        return text;
#endif
    }
}

enum Status
{
    Open,
#if V5
    Held,
#endif
    Paid,
}
