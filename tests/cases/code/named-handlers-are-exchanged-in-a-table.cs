// A table of method groups loses one command and gains another with the same few instructions, beside a stored call.
// before: locked ann
// refused: locked ann
// says: PRO2010
static class Users
{
    public static string Apply(int level, string name) => (level == 1 ? "locked " : "removed ") + name;
}

static partial class Case
{
    static readonly Dictionary<string, Func<string, string>> commands = [];
    static Func<string, string> pending = null!;

#if V1
    static string Lock(string name) => Users.Apply(1, name);

    static void Wire() => commands["lock"] = Lock;
#else
    static string Remove(string name) => Users.Apply(2, name);

    static void Wire() => commands["remove"] = Remove;
#endif

    static partial void Setup()
    {
        Wire();
        pending = commands.Values.Single();
    }

    public static string Probe() => pending("ann");
}
