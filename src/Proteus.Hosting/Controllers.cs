using Microsoft.AspNetCore.Mvc.ApplicationParts;
using Microsoft.AspNetCore.Mvc.Infrastructure;

namespace Proteus.Hosting;

/// <summary>Shows MVC the controllers that the release has, which may live in patches.</summary>
internal static class Controllers
{
    public static void Stage(ControllerSet[] sets, IServiceProvider services, List<Action> undo)
    {
        var parts = sets.Length == 0 ? [] : services.GetService<ApplicationPartManager>()?.ApplicationParts ?? [];
        foreach (var (index, part) in parts.Index().ToList())
        {
            if (part is AssemblyPart own && Array.Find(sets, s => s.Assembly == Modules.NameOf(own.Assembly)) is { } set)
            {
                parts[index] = new UpdatedPart(own.Assembly, [.. set.Types.Select(t => Modules.Type(t).GetTypeInfo())]);
                undo.Add(() => parts[index] = part);
            }
        }
    }

    /// <summary>Finds the actions again, which makes their data sources and the router follow.</summary>
    public static void Refresh(IServiceProvider services)
    {
        if (Modules.Find("Microsoft.AspNetCore.Mvc.Core") != null && services.GetService<IActionDescriptorCollectionProvider>() is { } actions)
        {
            Private.Call(actions, "UpdateCollection");
        }
    }

    private sealed class UpdatedPart(Assembly assembly, TypeInfo[] controllers) : AssemblyPart(assembly), IApplicationPartTypeProvider
    {
        IEnumerable<TypeInfo> IApplicationPartTypeProvider.Types => Types.Where(t => !MayBeController(t)).Concat(controllers);

        private static bool MayBeController(TypeInfo type) =>
            type is { IsClass: true, IsAbstract: false, IsPublic: true }
            && (type.Name.EndsWith("Controller", StringComparison.OrdinalIgnoreCase) || type.IsDefined(typeof(Microsoft.AspNetCore.Mvc.ControllerAttribute)));
    }
}
