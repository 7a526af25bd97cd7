// The transformer is written for real values, and the list holds one.
// before: ann
// after: ANN 3
struct Tag
{
    public string Text;
#if !V1
    public int Length;
#endif
}
static partial class Case
{
    static readonly List<Tag> tags = [];
    static partial void Setup() => tags.Add(new() { Text = "ann" });
#if V1
    public static string Probe() => tags[0].Text;
#else
    public static string Probe() => $"{tags[0].Text} {tags[0].Length}";
#endif
}
