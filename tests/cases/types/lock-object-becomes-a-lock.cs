// A lock that nobody holds takes its new type.
// before: 1
// after: 2
class Counter
{
#if V1
    readonly object gate = new();
#else
    readonly Lock gate = new();
#endif
    int count;
    public int Next() { lock (gate) { return ++count; } }
}
static partial class Case
{
    static readonly Counter counter = new();
    public static string Probe() => $"{counter.Next()}";
}
