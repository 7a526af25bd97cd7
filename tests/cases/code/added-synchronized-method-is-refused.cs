// An added method lives outside its class, where the CLR would take another lock for it.
// before: 1
// refused: 2
// says: PRO2005
class Counter
{
    int count;

    public int Next() => ++count;

#if V2
    [MethodImpl(MethodImplOptions.Synchronized)]
    public int Skip() => count += 10;
#endif
}

static partial class Case
{
    static readonly Counter counter = new();

#if V1
    public static string Probe() => $"{counter.Next()}";
#else
    public static string Probe() => $"{counter.Skip()}";
#endif
}
