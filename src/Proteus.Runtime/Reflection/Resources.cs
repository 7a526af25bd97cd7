using System.Collections.Concurrent;
using System.Reflection;
using System.Resources;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Reflection;

/// <summary>Lets an assembly serve the embedded resources of its new release, to any caller.</summary>
internal static unsafe class Resources
{
    private static readonly ConcurrentDictionary<Assembly, Assembly> Sources = new();
    private static bool hooked;

    public static void Prepare(ResourceSwap[] swaps)
    {
        if (swaps.Length == 0 || hooked)
        {
            return;
        }

        var type = typeof(object).Assembly.GetType();
        MethodInfo[] methods =
        [
            Internals.Method(type, nameof(Assembly.GetManifestResourceStream), typeof(string)),
            Internals.Method(type, nameof(Assembly.GetManifestResourceInfo), typeof(string)),
            Internals.Method(type, nameof(Assembly.GetManifestResourceNames)),
        ];

        // this = cell[0];
        CoreHooks.Install(methods, &Forward, [0x10, 0x00]);
        hooked = true;
    }

    public static void Swap(ResourceSwap[] swaps)
    {
        if (swaps.Length == 0)
        {
            return;
        }

        foreach (var swap in swaps)
        {
            if (Modules.Find(swap.Assembly) is { } module)
            {
                Sources[module.Assembly] = Modules.Get(swap.Source).Assembly;
            }
        }

        // ReleaseAllResources would close sets that other threads are reading.
        using var snapshot = new Snapshot([(typeof(ResourceManager), WatchMode.Collect)]);
        foreach (var (manager, _) in snapshot.Objects)
        {
            if (Internals.Get(manager, "MainAssembly") is Assembly owner && Sources.ContainsKey(owner))
            {
                Internals.Set(manager, "_resourceSets", new Dictionary<string, ResourceSet>());
                Internals.Set(
                    manager,
                    "_lastUsedResourceCache",
                    Activator.CreateInstance(Internals.Field(manager.GetType(), "_lastUsedResourceCache").FieldType, nonPublic: true)
                );
            }
        }
    }

    private static void Forward(object cell)
    {
        var assemblies = (object[])cell;
        assemblies[0] = Sources.GetValueOrDefault((Assembly)assemblies[0]) ?? assemblies[0];
    }
}
