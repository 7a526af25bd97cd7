// An added method shifts the compiler's numbering; the closure made earlier keeps its count.
// before: 101
// after: 111
static partial class Case
{
    static Func<int> next = null!;

#if !V1
    static Func<string> Echo(string text) => () => text;
#endif

    static Func<int> Counter(int count) =>
#if V1
        () => count += 1;
#else
        () => count += 10;
#endif

    static partial void Setup() => next = Counter(100);

    public static string Probe() => $"{next()}";
}
