using System.Reflection;
using System.Runtime.Loader;

namespace Proteus.Runtime.Clr;

/// <summary>
/// The CLR cannot compile collectible code again: the methods of collectible assemblies, and any generic method
/// over one of their structs. Such code inlines like any other.
/// </summary>
internal static unsafe class CollectibleCode
{
    /// <summary>After arming, since the JIT inlines no method that has been rewritten.</summary>
    /// <exception cref="UpdateException">Some of it may hold a changed method's old body.</exception>
    public static void Check(Channel.Patch patch, Lazy<Inlinees> inlinees)
    {
        var collectible = AppDomain
            .CurrentDomain.GetAssemblies()
            .Where(a => a.IsCollectible && AssemblyLoadContext.GetLoadContext(a)?.Name != Commit.Plugins.TrialContext)
            .ToList();
        if (collectible.Count == 0)
        {
            return;
        }

        var modules = collectible.Union(Modules.Loaded).Select(a => a.ManifestModule).ToDictionary(Internals.ModuleId);
        var redirected = patch.Redirects.Select(r => r.From).ToHashSet();
        foreach (var (module, token) in CompiledFor(collectible.Select(a => Internals.ModuleId(a.ManifestModule))).Distinct())
        {
            if (modules.GetValueOrDefault(module)?.ResolveMethod(token) is not { } method)
            {
                continue;
            }

            if ((redirected.Contains(Modules.IdOf(method)) ? method : inlinees.Value.In(method)) is { } changed)
            {
                var assembly = method.Module.Assembly;
                var place = assembly.IsCollectible ? $"of the collectible assembly {Modules.NameOf(assembly)}" : "over a collectible assembly's struct";
                throw new UpdateException(
                    FailureKind.DynamicCode,
                    $"{NameOf(method)} {place} may have the old form of {NameOf(changed)} compiled into it, and cannot be compiled again"
                );
            }
        }
    }

    private static string NameOf(MethodBase method) => $"{method.DeclaringType}.{method.Name}";

    private static CompiledFunction[] CompiledFor(IEnumerable<nint> modules)
    {
        var list = default(CompiledList);
        try
        {
            foreach (var module in modules)
            {
                list.Modules.Add(module);
            }

            Agent.Check(Agent.Exports.ListCompiled(&list), "a listing of compiled code");
            return list.Functions.Span.ToArray();
        }
        finally
        {
            list.Modules.Free();
            list.Functions.Free();
        }
    }
}
