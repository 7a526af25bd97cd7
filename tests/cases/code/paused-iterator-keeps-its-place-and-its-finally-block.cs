// A yield is inserted before the one at which an iterator rests, which renumbers its states.
// before: a
// after: b closed, start a b
static partial class Case
{
    static IEnumerator<string> paused = null!;
    static string state = "open";
    static int probes;

    static IEnumerable<string> Pages()
    {
#if !V1
        yield return "start";
#endif
        try { yield return "a"; yield return "b"; }
        finally { state = "closed"; }
    }

    static partial void Setup() => paused = Pages().GetEnumerator();

    public static string Probe()
    {
        paused.MoveNext();
        var page = paused.Current;
        if (++probes == 1) return page;
        paused.Dispose();
        return $"{page} {state}, {string.Join(" ", Pages())}";
    }
}
