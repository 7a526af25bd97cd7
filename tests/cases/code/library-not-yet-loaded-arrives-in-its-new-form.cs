// Unchanged code first reaches the library after the update, while its old file is still on disk.
// before: not loaded
// after: new report
static partial class Case
{
    static int probes;

    [MethodImpl(MethodImplOptions.NoInlining)]
    static string Print() => Report.Title();

    static bool IsLoaded() => AppDomain.CurrentDomain.GetAssemblies().Any(assembly => assembly.GetName().Name == "lib");

    public static string Probe() => ++probes > 1 ? Print() : IsLoaded() ? "loaded" : "not loaded";
}
