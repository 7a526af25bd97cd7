// The code that reads the resources is the same in every release.
// before: hello -
// after: welcome terms
// after: - terms
// resource: V1 banner.txt hello
// resource: V2 banner.txt welcome
// resource: V2 legal.txt terms
// resource: V3 legal.txt terms
static partial class Case
{
    static string Read(string name) =>
        typeof(Case).Assembly.GetManifestResourceStream(name) is { } stream ? new StreamReader(stream).ReadToEnd() : "-";

    public static string Probe() => $"{Read("banner.txt")} {Read("legal.txt")}";
}
