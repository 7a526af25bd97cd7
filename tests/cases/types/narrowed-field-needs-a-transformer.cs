// The live value does not fit, so there is no one right answer.
// before: 5000000000
// refused: 5000000000
// says: PRO2006
// says: Bytes
class Usage
{
#if V1
    public long Bytes;
    public void Add(long amount) => Bytes += amount;
#else
    public int Bytes;
    public void Add(long amount) => Bytes += (int)amount;
#endif
}

static partial class Case
{
    static readonly Usage usage = new();

    static partial void Setup() => usage.Add(5_000_000_000);

    public static string Probe() => $"{usage.Bytes}";
}
