// A class leaves the program for a library that arrives with the same update.
// before: 1 in app
// after: 2 in lib
#if V1
public class Stamp
{
    int uses;

    public string Use() => $"{++uses} in app";
}
#endif

static partial class Case
{
    static readonly Stamp stamp = new();

    public static string Probe() => stamp.Use();
}
