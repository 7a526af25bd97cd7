// The plug-in keeps its state, and gains a field and a type, twice.
// before: 1 plugins
// after: 2 plugins new
// after: 3 plugins newer
using System.Runtime.Loader;

static partial class Case
{
    static object plugin = null!;

    static partial void Setup() =>
        plugin = new AssemblyLoadContext("plugins").LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, "lib.dll")).CreateInstance("Plugin")!;

    public static string Probe() => $"{plugin}";
}
