// A library's method changes its signature, and the library's object keeps its state.
// before: 1
// after: 11
static partial class Case
{
    static readonly Turnstile turnstile = new();
#if V1
    public static string Probe() => $"{turnstile.Admit()}";
#else
    public static string Probe() => $"{turnstile.Admit(new Group(10))}";
#endif
}
