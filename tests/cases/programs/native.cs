// Calls a native library that lies beside the program.
// before: 1
static partial class Case
{
    [System.Runtime.InteropServices.DllImport("gauge", EntryPoint = "level")]
    static extern int Level();

    public static string Probe() => $"{Level()}";
}
