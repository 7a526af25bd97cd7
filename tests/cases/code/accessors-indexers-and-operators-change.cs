// Members that are methods only underneath.
// before: 5 6 10
// after: 6 13 13
class Dial
{
    int value;
#if V1
    public int Value { get => value; set => this.value = value; }
    public int this[int offset] => value + offset;
    public static int operator +(Dial a, Dial b) => a.value + b.value;
#else
    public int Value { get => value; set => this.value = value + 1; }
    public int this[int offset] => value * 2 + offset;
    public static int operator +(Dial a, Dial b) => a.value + b.value + 1;
#endif
}

static partial class Case
{
    public static string Probe() { var dial = new Dial { Value = 5 }; return $"{dial.Value} {dial[1]} {dial + dial}"; }
}
