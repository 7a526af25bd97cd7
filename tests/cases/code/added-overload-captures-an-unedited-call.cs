// The caller's source is the same, but it binds to another method and has another constant folded in.
// before: object 3
// after: int 5
static partial class Case
{
    static string Kind(object value) => "object";
#if V1
    const int Retries = 3;
#else
    const int Retries = 5;

    static string Kind(int value) => "int";
#endif

    public static string Probe() => $"{Kind(1)} {Retries}";
}
