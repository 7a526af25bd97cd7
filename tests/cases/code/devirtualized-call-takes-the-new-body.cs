// The JIT has guessed the one implementation of an interface and inlined it behind the guess.
// before: 100
// after: 80
interface IDiscount { int Apply(int price); }

class Seasonal : IDiscount
{
#if V1
    public int Apply(int price) => price;
#else
    public int Apply(int price) => price - 20;
#endif
}

static partial class Case
{
    static IDiscount discount = new Seasonal();

    [MethodImpl(MethodImplOptions.NoInlining)]
    static int Quote() => discount.Apply(100);

    static partial void Hot() => Quote();

    public static string Probe() => $"{Quote()}";
}
