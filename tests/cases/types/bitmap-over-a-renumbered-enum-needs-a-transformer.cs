// A state transformer that leaves the bitmap alone is no answer for it.
// before: False True
// refused: False True
// says: PRO2006
// says: Grants.bits
// after: False True
#if V1
enum Right { Read, Write }
#else
enum Right { List, Read, Write }
#endif

class Grants
{
    readonly ulong[] bits = new ulong[1];

    public void Add(Right right) { var word = (int)right / 64; bits[word] |= 1UL << (int)right; }

    public bool Has(Right right) => (bits[(int)right / 64] >> (int)right & 1) != 0;
}

static partial class Case
{
    static readonly Grants grants = new();

    static partial void Setup() => grants.Add(Right.Write);

    public static string Probe() => $"{grants.Has(Right.Read)} {grants.Has(Right.Write)}";
}
