// A jump table changes, and a string switch grows until the compiler hashes its keys.
// before: abcd? 1 0
// after: dcbae 1 8
static partial class Case
{
#if V1
    static char Letter(int n) => n switch { 0 => 'a', 1 => 'b', 2 => 'c', 3 => 'd', _ => '?' };
    static int Code(string word) => word switch { "aaa" => 1, _ => 0 };
#else
    static char Letter(int n) => n switch { 0 => 'd', 1 => 'c', 2 => 'b', 3 => 'a', 4 => 'e', _ => '?' };
    static int Code(string word) => word switch
    {
        "aaa" => 1,
        "aab" => 2,
        "aba" => 3,
        "abb" => 4,
        "baa" => 5,
        "bab" => 6,
        "bba" => 7,
        "bbb" => 8,
        _ => 0,
    };
#endif

    public static string Probe() => $"{string.Concat(Enumerable.Range(0, 5).Select(Letter))} {Code("aaa")} {Code("bbb")}";
}
