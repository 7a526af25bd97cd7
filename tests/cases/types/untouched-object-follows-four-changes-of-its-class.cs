// Nothing uses the order between the first release and the last, so each change finds the one before it undone.
// before: 1
// after: 2
// after: 3
// after: 4
// after: Purchase 3 30 new True
static partial class Case
{
#if V5
    static Purchase held = null!;

    static partial void Setup() => held = new Purchase(3);
#else
    static Order held = null!;

    static partial void Setup() => held = new Order(3);
#endif

#if V1
    public static string Probe() => "1";
#elif V2
    public static string Probe() => "2";
#elif V3
    public static string Probe() => "3";
#elif V4
    public static string Probe() => "4";
#else
    public static string Probe() => $"{held.GetType().Name} {held.Describe()} {held is IComparable}";
#endif
}

#if V5
class Purchase : IComparable
#elif V4
class Order : IComparable
#else
class Order
#endif
{
    readonly int count;
#if V2
    readonly int cents;
#elif !V1
    readonly long cents;
    readonly List<string> notes = ["new"];
#endif

#if V5
    public Purchase(int count)
#else
    public Order(int count)
#endif
    {
        this.count = count;
#if !V1
        cents = count * 10;
#endif
    }

    public int CompareTo(object? other) => count;

#if V1
    public string Describe() => $"{count}";
#elif V2
    public string Describe() => $"{count} {cents}";
#else
    public string Describe() => $"{count} {cents} {notes[0]}";
#endif
}
