// Handlers are keyed by number. One key goes, another comes, and one handler is edited.
// before: missing, broken
// after: not here, broken
// says: PRO4003
static partial class Case
{
    static readonly Dictionary<int, Func<string>> pages = [];

    static partial void Setup()
    {
#if V1
        pages[404] = () => "missing";
        pages[500] = () => "broken";
#else
        pages[403] = () => "forbidden";
        pages[404] = () => "not here";
#endif
    }

    public static string Probe() => $"{pages[404]()}, {pages[500]()}";
}
