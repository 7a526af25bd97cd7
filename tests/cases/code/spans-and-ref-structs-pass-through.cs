// Stack-only values cross changed methods, one of which allows them as its type argument.
// before: ab 3 old
// after: bc 6 Cursor
ref struct Cursor(ReadOnlySpan<char> text)
{
    readonly ReadOnlySpan<char> text = text;
#if V1
    public ReadOnlySpan<char> Take() => text[..2];
#else
    public ReadOnlySpan<char> Take() => text[1..];
#endif
}

static partial class Case
{
#if V1
    static int Sum(params ReadOnlySpan<int> values) => values.Length;
    static string Name<T>(T value) where T : allows ref struct => "old";
#else
    static int Sum(params ReadOnlySpan<int> values)
    {
        Span<int> copy = stackalloc int[values.Length];
        values.CopyTo(copy);
        return copy[0] + copy[1] + copy[2];
    }

    static string Name<T>(T value) where T : allows ref struct => typeof(T).Name;
#endif

    public static string Probe() => $"{new Cursor("abc").Take()} {Sum(1, 2, 3)} {Name(new Cursor(""))}";
}
