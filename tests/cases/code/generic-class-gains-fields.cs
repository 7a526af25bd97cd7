// Added instance and static fields mention the type parameter, and a subclass inherits them.
// before: a 1
// after: a:String:1 1:Int32:1
class Slot<T>(T value)
{
#if V1
    public string Show() => $"{value}";
#else
    static readonly string kind = typeof(T).Name;
    static int shown;
    readonly List<T> history = [];

    public string Show() { history.Add(value); return $"{history.Single()}:{kind}:{++shown}"; }
#endif
}

class NumberSlot(int value) : Slot<int>(value);

static partial class Case
{
    static readonly Slot<string> text = new("a");
    static readonly NumberSlot number = new(1);

    public static string Probe() => $"{text.Show()} {number.Show()}";
}
