// The field has an initializer, but its contents come from a call that has run. A fresh start answers "blocked".
// before: allowed
// after: allowed
// says: PRO4008: Filter.banned
class Filter
{
    int longest;
#if !V1
    readonly HashSet<string> banned = [];
#endif

    public void Init()
    {
        longest = 10;
#if !V1
        banned.Add("spam");
#endif
    }

#if V1
    public bool Allows(string word) => word.Length <= longest;
#else
    public bool Allows(string word) => word.Length <= longest && !banned.Contains(word);
#endif
}

static partial class Case
{
    static readonly Filter filter = new();

    static partial void Setup() => filter.Init();

    public static string Probe() => filter.Allows("spam") ? "allowed" : "blocked";
}
