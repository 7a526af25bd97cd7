// Two unchanged lambdas of one signature swap places, and so swap their generated names.
// before: 8 -4 8 -4
// after: 8 -4 8 -4
static partial class Case
{
    static Func<int, int> twice = null!, negate = null!;

    static void Wire()
    {
#if V1
        twice = x => x * 2;
        negate = x => -x;
#else
        negate = x => -x;
        twice = x => x * 2;
#endif
    }

    static partial void Setup() => Wire();

    public static string Probe()
    {
        var stored = $"{twice(4)} {negate(4)}";
        Wire();
        return $"{stored} {twice(4)} {negate(4)}";
    }
}
