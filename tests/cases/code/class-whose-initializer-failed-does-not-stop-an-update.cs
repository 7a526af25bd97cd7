// A class that has been unusable from the start has a changed method, and stays unusable.
// before: old broken
// after: new broken
static class Broken
{
    static Broken() => throw new InvalidOperationException();
#if V1
    public static string Read() => "one";
#else
    public static string Read() => "two";
#endif
}

static partial class Case
{
    static string Try()
    {
        try { return Broken.Read(); }
        catch (TypeInitializationException) { return "broken"; }
    }

#if V1
    public static string Probe() => $"old {Try()}";
#else
    public static string Probe() => $"new {Try()}";
#endif
}
