// The mask was built from the old numbers. Unconverted, it would answer "Read".
// before: Write
// refused: Write
// says: PRO2006
// says: Account.mask
#if V1
enum Right { Read, Write }
#else
enum Right { List, Read, Write }
#endif

class Account
{
    long mask;

    public void Grant(Right right) => Include(Bit(Position(right)));

    public string Describe() => string.Join(' ', Enum.GetValues<Right>().Where(r => (mask & Bit(Position(r))) != 0));

    static int Position(Right right) => (int)right;

    static long Bit(int position) => 1L << position;

    void Include(long bits) => Store(mask | bits);

    void Store(long value) => mask = value;
}

static partial class Case
{
    static readonly Account account = new();

    static partial void Setup() => account.Grant(Right.Write);

    public static string Probe() => account.Describe();
}
