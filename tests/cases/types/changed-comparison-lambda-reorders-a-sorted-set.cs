// A comparer made from a lambda counts too.
// before: 1,2,3 True
// after: 3,2,1 True
static partial class Case
{
#if V1
    static int Compare(int a, int b) => a - b;
#else
    static int Compare(int a, int b) => b - a;
#endif
    static readonly SortedSet<int> set = new(Comparer<int>.Create(Compare));
    static partial void Setup() => set.UnionWith([1, 2, 3]);
    public static string Probe() => $"{string.Join(",", set)} {set.Contains(1)}";
}
