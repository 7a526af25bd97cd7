// One generic transformer converts objects of each type argument.
// before: 1 a
// after: 1 a
class Slot<T>(T value)
{
#if V1
    readonly T item = value;
    public T Last => item;
#else
    readonly List<T> history = [value];
    public T Last => history[^1];
#endif
}

static partial class Case
{
    static readonly Slot<int> number = new(1);
    static readonly Slot<string> text = new("a");

    public static string Probe() => $"{number.Last} {text.Last}";
}
