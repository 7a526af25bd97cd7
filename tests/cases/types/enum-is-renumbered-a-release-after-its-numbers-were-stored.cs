// Only the first release stores the numbers. The second just reads them, and the third would give them other meanings.
// before: Paid
// after: was Paid
// refused: was Paid
// says: PRO2006
static partial class Case
{
    static readonly List<int> History = [];

#if V1
    public static void Record(Status status) => History.Add((int)status);

    public static string Probe()
    {
        Record(Status.Paid);
        return $"{(Status)History[0]}";
    }
#else
    public static string Probe() => $"was {(Status)History[0]}";
#endif
}

enum Status
{
    Open,
#if V3
    Held,
#endif
    Paid,
}
