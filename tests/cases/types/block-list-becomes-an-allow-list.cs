// A set of blocked users is exchanged for a set of allowed ones.
// before: eve out
// refused: eve out
// says: PRO2006
static class Door
{
#if V1
    static readonly HashSet<string> blocked = [];

    public static int Listed => blocked.Count;

    public static void Block(string user) => blocked.Add(user);

    public static bool Admits(string user) => !blocked.Contains(user);
#else
    static readonly HashSet<string> allowed = [];

    public static int Listed => allowed.Count;

    public static void Allow(string user) => allowed.Add(user);

    public static bool Admits(string user) => allowed.Contains(user);
#endif
}

static partial class Case
{
#if V1
    static partial void Setup() => Door.Block("eve");
#else
    static partial void Setup() => Door.Allow("ann");
#endif

    public static string Probe() => Door.Listed >= 0 && Door.Admits("eve") ? "eve in" : "eve out";
}
