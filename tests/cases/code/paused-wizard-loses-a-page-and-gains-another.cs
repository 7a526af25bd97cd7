// An iterator numbers its yields. It is paused after the second, and loses the first as it gains a last.
// before: address
// after: payment
// says: PRO4003
static partial class Case
{
    static IEnumerator<string> wizard = null!;

    static IEnumerable<string> Pages()
    {
#if V1
        yield return "welcome";
#endif
        yield return "address";
        yield return "payment";
        yield return "ship";
#if !V1
        yield return "survey";
#endif
    }

    static partial void Setup()
    {
        wizard = Pages().GetEnumerator();
        wizard.MoveNext();
    }

    public static string Probe() => wizard.MoveNext() ? wizard.Current : "end";
}
