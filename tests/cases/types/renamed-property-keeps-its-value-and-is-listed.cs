// The rename of a backing field is a derivation, which the output must list.
// before: 1
// after: 2
// says: Visits
class Page
{
#if V1
    int Hits { get; set; }
    public int Open() => ++Hits;
#else
    int Visits { get; set; }
    public int Open() => ++Visits;
#endif
}

static partial class Case
{
    static readonly Page page = new();

    public static string Probe() => $"{page.Open()}";
}
