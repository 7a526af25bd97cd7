// Release 2 drops the archive command and adds an erase that is still a copy of it. Release 3 implements erase.
// before: moved doc
// after: moved doc
// says: PRO4003
// after: moved doc
static partial class Case
{
    static Func<string> job = null!;

    static Func<string>? Plan(string verb, string item)
    {
        switch (verb)
        {
            case "print":
                return () => "printed " + item;
#if V1
            case "archive":
                return () => "moved " + item;
#elif V2
            case "erase":
                return () => "moved " + item;
#else
            case "erase":
                return () => "erased " + item;
#endif
            default:
                return null;
        }
    }

    static partial void Setup() => job = Plan("archive", "doc")!;

    public static string Probe() => job();
}
