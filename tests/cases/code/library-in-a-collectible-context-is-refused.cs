// before: old
// refused: old
// says: PRO2020
using System.Runtime.Loader;

static partial class Case
{
    static object plugin = null!;

    static partial void Setup() =>
        plugin = new AssemblyLoadContext("plugins", isCollectible: true)
            .LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, "lib.dll"))
            .CreateInstance("Plugin")!;

    public static string Probe() => $"{plugin}";
}
