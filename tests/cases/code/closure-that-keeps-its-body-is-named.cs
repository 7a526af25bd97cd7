// The stored closure never captured the suffix, so it cannot take the new body, and the output says so.
// before: ann ann
// after: ann ann!
// says: Greeter
static partial class Case
{
    static Func<string> stored = null!;

#if V1
    static Func<string> Greeter(string name, string suffix) => () => name;
#else
    static Func<string> Greeter(string name, string suffix) => () => name + suffix;
#endif

    static partial void Setup() => stored = Greeter("ann", "!");

    public static string Probe() => $"{stored()} {Greeter("ann", "!")()}";
}
