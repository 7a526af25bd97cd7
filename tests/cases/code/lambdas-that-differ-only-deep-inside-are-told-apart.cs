// Two lambdas change places, and only the sixth level of their nesting tells them apart.
// before: left right
// after: left right
using Deep = System.Func<System.Func<System.Func<System.Func<System.Func<System.Func<string>>>>>>;

static partial class Case
{
    static readonly List<Deep> stored = [];

    static partial void Setup()
    {
#if V1
        stored.Add(() => () => () => () => () => () => "left");
        stored.Add(() => () => () => () => () => () => "right");
#else
        stored.Add(() => () => () => () => () => () => "right");
        stored.Add(() => () => () => () => () => () => "left");
#endif
    }

    public static string Probe() => string.Join(' ', stored.Select(f => f()()()()()()));
}
