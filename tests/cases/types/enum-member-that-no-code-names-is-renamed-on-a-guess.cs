// Nothing shows whether the member was renamed or replaced, so the user is told what was assumed.
// before: Grey
// after: Slate
// says: PRO4017
// says: A stored Grey becomes Slate
#if V1
enum Shade { White, Grey }
#else
enum Shade { White, Slate }
#endif

static partial class Case
{
    static Shade shade;

    static partial void Setup() => shade = Enum.GetValues<Shade>()[^1];

    public static string Probe() => $"{shade}";
}
