// The old release has no reference to the assembly of regular expressions.
// before: a1b22
// after: a#b#
static partial class Case
{
#if V1
    public static string Probe() => "a1b22";
#else
    public static string Probe() => System.Text.RegularExpressions.Regex.Replace("a1b22", "[0-9]+", "#");
#endif
}
