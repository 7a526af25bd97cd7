using System.Collections.Concurrent;
using System.Globalization;
using System.Reflection;
using System.Resources;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Reflection;

/// <summary>Lets an assembly serve the embedded resources of its new release, to any caller.</summary>
internal static unsafe class Resources
{
    private static readonly ConcurrentDictionary<Assembly, Assembly> Sources = new();
    private static readonly ConditionalWeakTable<object, Assembly> Cached = [];
    private static readonly FieldInfo Owner = Internals.Field(typeof(ResourceManager), "MainAssembly");
    private static readonly FieldInfo Sets = Internals.Field(typeof(ResourceManager), "_resourceSets");
    private static readonly FieldInfo LastUsed = Internals.Field(typeof(ResourceManager), "_lastUsedResourceCache");
    private static volatile ResourceSwap[] pending = [];
    private static bool hooked;

    public static void Prepare(ResourceSwap[] swaps)
    {
        pending = swaps;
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
        MethodInfo[] reads =
        [
            Internals.Method(typeof(ResourceManager), nameof(ResourceManager.GetString), typeof(string), typeof(CultureInfo)),
            Internals.Method(typeof(ResourceManager), nameof(ResourceManager.GetObject), typeof(string), typeof(CultureInfo), typeof(bool)),
            Internals.Method(typeof(ResourceManager), nameof(ResourceManager.GetResourceSet), typeof(CultureInfo), typeof(bool), typeof(bool)),
        ];

        // pop
        CoreHooks.Install(reads, &DropStaleSets, [0x26]);
        hooked = true;
    }

    public static void Swap(ResourceSwap[] swaps)
    {
        foreach (var swap in swaps)
        {
            if (Modules.Find(swap.Assembly) is { } module)
            {
                Sources[module.Assembly] = Modules.Get(swap.Source).Assembly;
            }
        }
    }

    /// <summary>ReleaseAllResources would close sets that other threads are reading.</summary>
    private static void DropStaleSets(object cell)
    {
        var manager = ((object[])cell)[0];
        if (
            Owner.GetValue(manager) is Assembly owner
            && SourceOf(owner) is var source
            && source != (Cached.TryGetValue(manager, out var cached) ? cached : owner)
        )
        {
            Sets.SetValue(manager, new Dictionary<string, ResourceSet>());
            LastUsed.SetValue(manager, Activator.CreateInstance(LastUsed.FieldType, nonPublic: true));
            Cached.AddOrUpdate(manager, source);
        }
    }

    private static void Forward(object cell)
    {
        var assemblies = (object[])cell;
        assemblies[0] = SourceOf((Assembly)assemblies[0]);
    }

    /// <summary>Initializers and transformers are new code, and see the new resources before anyone else does.</summary>
    private static Assembly SourceOf(Assembly assembly) =>
        Commit.Gate.IsUpdater && Array.Find(pending, s => s.Assembly == Modules.NameOf(assembly)) is { } swap
            ? Modules.Get(swap.Source).Assembly
            : Sources.GetValueOrDefault(assembly, assembly);
}
