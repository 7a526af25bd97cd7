// An added method has no IL at all.
// before: managed
// after: 5
static partial class Case
{
#if V1
    public static string Probe() => "managed";
#else
    [System.Runtime.InteropServices.DllImport("libc", EntryPoint = "strlen")]
    static extern nint Length(string text);

    public static string Probe() => $"{Length("hello")}";
#endif
}
