// Changed and added struct methods work on the original in a field, an array and a box.
// before: 1 1 1
// after: 11 11 11
interface IStep { int Step(); }

struct Odometer : IStep
{
    public int Miles;
#if V1
    public int Step() => ++Miles;
#else
    public int Step() { Advance(10); return Miles; }
    void Advance(int miles) => Miles += miles;
#endif
}

static partial class Case
{
    static Odometer alone;
    static readonly Odometer[] array = new Odometer[1];
    static readonly IStep boxed = new Odometer();

    public static string Probe()
    {
        alone.Step();
        array[0].Step();
        boxed.Step();
        return $"{alone.Miles} {array[0].Miles} {((Odometer)boxed).Miles}";
    }
}
