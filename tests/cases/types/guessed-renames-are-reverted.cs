// A list and an enum member are renamed on a guess, and a lambda is exchanged. A revert brings all three back.
// before: a Grey archived a
// after: a (1) Slate archived a
// says: PRO4017
// revert: a Grey archived a
#if V1
enum Shade { White, Grey }
#else
enum Shade { White, Slate }
#endif

static partial class Case
{
    static Shade shade;
    static Func<string>? job;

#if V1
    static readonly List<string> things = [];

    static void Add(string item) => things.Add(item);

    static string Show() => string.Join(",", things);

    static Func<string>? Plan(string verb, string item) => verb == "archive" ? () => "archived " + item : null;
#else
    static readonly List<string> items = [];

    static void Add(string item) => items.Add(item);

    static string Show() => $"{string.Join(",", items)} ({items.Count})";

    static Func<string>? Plan(string verb, string item) => verb == "erase" ? () => "erased " + item : null;
#endif

    static partial void Setup()
    {
        Add("a");
        shade = Enum.GetValues<Shade>()[^1];
        job = Plan("archive", "a");
    }

    public static string Probe() => $"{Show()} {shade} {job!()}";
}
