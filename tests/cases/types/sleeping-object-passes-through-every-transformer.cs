// One object is used on each release, the other only on the last, and a third is born in between.
// before: 4
// after: 4!
// after: 4! 77! 9?
class Memo
{
#if V1
    public int Number;
    public Memo(int number) => Number = number;
    public override string ToString() => $"{Number}";
#elif V2
    public string Text;
    public Memo(int number) => Text = $"{number}?";
    public override string ToString() => Text;
#else
    public char[] Letters;
    public Memo(int number) => Letters = [];
    public override string ToString() => new(Letters);
#endif
}

static partial class Case
{
    static Memo awake = null!, asleep = null!, young = null!;

    static partial void Setup() => (awake, asleep) = (new(4), new(77));

#if V1
    public static string Probe() => $"{awake}";
#elif V2
    public static string Probe() { young = new(9); return $"{awake}"; }
#else
    public static string Probe() => $"{awake} {asleep} {young}";
#endif
}
