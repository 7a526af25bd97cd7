// The framework's collection calls the added override on an old object.
// before: a
// after: a,A
class Tags : System.Collections.ObjectModel.Collection<string>
{
#if !V1
    protected override void InsertItem(int index, string item) => base.InsertItem(index, item.ToUpperInvariant());
#endif
}

static partial class Case
{
    static readonly Tags tags = [];

    public static string Probe() { tags.Add("a"); return string.Join(",", tags); }
}
