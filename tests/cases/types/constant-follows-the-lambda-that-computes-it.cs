// A table computed by a lambda takes the edit.
// before: 1,4,9
// after: 1,8,27
static partial class Case
{
#if V1
    static readonly int[] powers = Enumerable.Range(1, 3).Select(n => n * n).ToArray();
#else
    static readonly int[] powers = Enumerable.Range(1, 3).Select(n => n * n * n).ToArray();
#endif
    public static string Probe() => string.Join(",", powers);
}
