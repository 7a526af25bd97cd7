// The initializer runs before the commit. When the update is refused after it, the old resource is still served.
// before: hello
// refused: hello
// says: PRO2012
// after: goodbye goodbye
// resource: V1 Strings.resources hello
// resource: V2 Strings.resources welcome
// resource: V3 Strings.resources goodbye
static partial class Case
{
    static readonly System.Resources.ResourceManager strings = new("Strings", typeof(Case).Assembly);
#if V1
    public static string Probe() => strings.GetString("Text")!;
#else
    static readonly string early = strings.GetString("Text") is "goodbye" and var text ? text : throw new InvalidOperationException();

    public static string Probe() => $"{early} {strings.GetString("Text")}";
#endif
}
