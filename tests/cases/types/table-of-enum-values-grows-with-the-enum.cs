// A constant list of the enum's values takes the appended member.
// before: A,B
// after: A,B,C
#if V1
enum Kind { A, B }
#else
enum Kind { A, B, C }
#endif
static partial class Case
{
    static readonly Kind[] all = Enum.GetValues<Kind>();
    public static string Probe() => string.Join(",", all);
}
