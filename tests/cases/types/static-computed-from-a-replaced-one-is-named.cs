// The index is filled by a helper that reads a changed constant, and the view is made from a static that the transformer sets.
// before: 2 2 a
// after: 3 2 a
// says: PRO4002
// says: Case.Index
// says: computed from Case.Tags
static partial class Case
{
#if V1
    static readonly string[] Names = ["a", "b"];
#else
    static readonly string[] Names = ["a", "b", "c"];
#endif
    static readonly Dictionary<string, int> Index = Build();
    static readonly List<string> Tags = ["a"];
    static readonly IReadOnlyList<string> View = Tags.AsReadOnly();

    static Dictionary<string, int> Build()
    {
        var index = new Dictionary<string, int>();
        for (var i = 0; i < Names.Length; i++)
        {
            index[Names[i]] = i;
        }

        return index;
    }

    public static string Probe()
    {
        Index["a"]++;
        return $"{Names.Length} {Index.Count} {View[0]}";
    }
}
