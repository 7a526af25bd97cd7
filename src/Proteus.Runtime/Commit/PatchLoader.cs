using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Commit;

/// <summary>Loads a patch's modules and compiles their methods, which resolves every reference before any of it runs.</summary>
internal static class PatchLoader
{
    private static bool acceptsOlderVersions;

    public static void Load(PatchModule[] modules)
    {
        var loaded = new List<Assembly>();
        foreach (var module in modules)
        {
            var context = Modules.Find(module.Neighbor) is { } neighbor
                ? AssemblyLoadContext.GetLoadContext(neighbor.Assembly)!
                : AssemblyLoadContext.Default;
            Try(module.Name, () =>
                loaded.Add(
                    context.LoadFromStream(
                        new MemoryStream(module.Image),
                        module.Symbols.Length > 0 ? new MemoryStream(module.Symbols) : null
                    )
                )
            );
        }

        foreach (var (assembly, module) in loaded.Zip(modules))
        {
            FindNativeLibrariesBeside(assembly, Modules.Find(module.Neighbor)?.Assembly);
        }

        if (!Interlocked.Exchange(ref acceptsOlderVersions, true))
        {
            // An assembly that loads late, from a folder that has been replaced, asks for the new versions of the others.
            AssemblyLoadContext.Default.Resolving += (context, name) =>
                context.Assemblies.FirstOrDefault(a =>
                    !a.IsDynamic && Modules.NameOf(a) == name.Name && string.IsNullOrEmpty(name.CultureName)
                );
        }

        // A whole new assembly is the compiler's own work, and may hold much that the program never calls.
        foreach (var assembly in loaded.Where(a => Modules.NameOf(a).Contains(".Patch", StringComparison.Ordinal)))
        {
            Try(Modules.NameOf(assembly), () => Array.ForEach(assembly.GetTypes(), Compile));
        }
    }

    /// <summary>A patch has no folder of its own to search.</summary>
    private static void FindNativeLibrariesBeside(Assembly patch, Assembly? neighbor)
    {
        if (neighbor != null && Modules.NameOf(patch).Contains(".Patch", StringComparison.Ordinal))
        {
            NativeLibrary.SetDllImportResolver(patch, (name, _, path) =>
                NativeLibrary.TryLoad(name, neighbor, path, out var handle) ? handle : 0
            );
        }
    }

    private static void Compile(Type type)
    {
        foreach (var method in type.GetMembers(Internals.Declared | BindingFlags.Static).OfType<MethodBase>())
        {
            Try($"{type}.{method.Name}", () => Rewriter.Compile(method));
        }
    }

    private static void Try(string what, Action step)
    {
        try
        {
            step();
        }
        catch (FileNotFoundException)
        {
            // An optional dependency that is not deployed. A fresh start would miss it only where it is used, too.
        }
        catch (Exception e) when (e is not UpdateException)
        {
            var cause = e is ReflectionTypeLoadException { LoaderExceptions: var all }
                ? all.FirstOrDefault(x => x is not FileNotFoundException)
                : e;
            if (cause != null)
            {
                throw new UpdateException(FailureKind.PatchDoesNotLoad, $"{what} does not load: {UpdateException.Describe(cause)}");
            }
        }
    }
}
