using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;
using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Clr;

/// <summary>Translates between the CLI's names for loaded code, reflection's objects and the profiler's ids.</summary>
internal static unsafe class Modules
{
    private static readonly ConcurrentDictionary<string, Module> ByName = new();
    private static readonly ConditionalWeakTable<Assembly, string> Names = [];

    public static IEnumerable<Assembly> Loaded =>
        AppDomain
            .CurrentDomain.GetAssemblies()
            .Where(a => !a.IsDynamic && !(a.IsCollectible && AssemblyLoadContext.GetLoadContext(a)?.Name == Commit.Plugins.TrialContext));

    public static string NameOf(Assembly assembly) => Names.GetValue(assembly, a => a.GetName().Name ?? "");

    public static MemberId IdOf(MemberInfo member) => new(NameOf(member.Module.Assembly), member.MetadataToken);

    public static Module? Find(string name)
    {
        if (!ByName.TryGetValue(name, out var module) && Loaded.FirstOrDefault(a => NameOf(a) == name) is { } assembly)
        {
            module = assembly.ManifestModule;
            if (!assembly.IsCollectible)
            {
                ByName[name] = module;
            }
        }

        return module;
    }

    public static Module Get(string name) =>
        Find(name) ?? throw new UpdateException(FailureKind.PatchDoesNotLoad, $"the assembly {name} is not loaded");

    public static Type Type(MemberId id) => Get(id.Assembly).ResolveType(id.Token);

    public static MethodBase Method(MemberId id) => Get(id.Assembly).ResolveMethod(id.Token)!;

    /// <summary>Null for generated code, and for a frame that the CLR could not name.</summary>
    public static MethodBase? MethodOf(NativeFrame frame) =>
        frame.Token == 0
            ? null
            : Loaded.Select(a => a.ManifestModule).FirstOrDefault(m => Internals.ModuleId(m) == frame.Module)?.ResolveMethod(frame.Token);

    public static FieldInfo Field(MemberId id) => Get(id.Assembly).ResolveField(id.Token)!;

    public static LoadedAssembly[] Describe() =>
        [
            .. Loaded.Select(a => new LoadedAssembly(
                NameOf(a),
                a.ManifestModule.ModuleVersionId,
                a.Location,
                AddressOf(a.ManifestModule),
                a.IsCollectible
            )),
        ];

    public static void Load(LoadedAssembly expected)
    {
        try
        {
            var module = Find(expected.Name) ?? AssemblyLoadContext.Default.LoadFromAssemblyPath(expected.Path).ManifestModule;
            if (module.ModuleVersionId != expected.Mvid)
            {
                throw new FileLoadException("it was replaced while the update was being planned");
            }
        }
        catch (Exception e) when (e is IOException or BadImageFormatException)
        {
            throw new UpdateException(FailureKind.PatchDoesNotLoad, $"{expected.Path} does not load: {e.Message}");
        }
    }

    private static long AddressOf(Module module)
    {
        nint address,
            assembly;
        int length;
        Agent.Profiler(Slot.GetModuleInfo, Internals.ModuleId(module), (nint)(&address), 0, (nint)(&length), 0, (nint)(&assembly));
        return address;
    }
}
