// The compiler's hidden list and buffer types come and go.
// before: 1 1,2 3
// after: 1 1,2,3 10
// after: 1 7 21
static partial class Case
{
    static IReadOnlyList<int> kept = [];
    static int one = 1;

    static partial void Setup() => kept = [one];

    static int Sum(params ReadOnlySpan<int> items) => items.ToArray().Sum();

    static string Join(IEnumerable<int> items) => string.Join(",", items);

#if V1
    public static string Probe() => $"{Join(kept)} {Join([one, 2])} {Sum(one, 2)}";
#elif V2
    public static string Probe() => $"{Join(kept)} {Join([.. kept, 2, 3])} {Sum(one, 2, 3, 4)}";
#else
    public static string Probe() => $"{Join(kept)} {Join([7])} {Sum(one, 2, 3, 4, 5, 6)}";
#endif
}
