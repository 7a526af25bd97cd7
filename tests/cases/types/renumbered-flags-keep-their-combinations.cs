// The stored value is no single member.
// before: Read, Run 5
// after: Read, Run 9
[Flags]
#if V1
enum Access { None = 0, Read = 1, Write = 2, Run = 4 }
#else
enum Access { None = 0, Read = 1, List = 2, Write = 4, Run = 8 }
#endif

static partial class Case
{
    static Access granted;

    static partial void Setup() => granted = Access.Read | Access.Run;

    public static string Probe() => $"{granted} {(int)granted}";
}
