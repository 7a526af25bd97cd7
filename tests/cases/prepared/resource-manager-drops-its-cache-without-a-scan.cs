// prepared
// before: hello hello
// after: welcome welcome
// heap-scans: 0
// after: goodbye goodbye
// resource: V1 Strings.resources hello
// resource: V2 Strings.resources welcome
// resource: V3 Strings.resources goodbye
static partial class Case
{
    static readonly System.Resources.ResourceManager strings = new("Strings", typeof(Case).Assembly), objects = new("Strings", typeof(Case).Assembly);

    public static string Probe() => $"{strings.GetString("Text")} {objects.GetObject("Text")}";
}
