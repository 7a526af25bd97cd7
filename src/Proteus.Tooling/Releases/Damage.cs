namespace Proteus.Tooling.Releases;

/// <summary>Assemblies are read lazily, so damage inside one shows as some later stage's exception. This finds it afterwards.</summary>
internal static class Damage
{
    /// <summary>Runs the work, and blames an unexpected exception on the release if one of its assemblies does not read whole.</summary>
    public static void Blame(Release release, Action work)
    {
        try
        {
            work();
        }
        catch (Exception e)
            when (e is not ProteusException && release.Assemblies.Values.Select(Find).FirstOrDefault(d => d != null) is { } damage)
        {
            throw new ProteusException(Problem.UnreadableAssembly, damage);
        }
    }

    private static string? Find(AssemblyImage image)
    {
        try
        {
            using var framework = new Framework([]);
            var module = new World([image], framework).Module(image.Name)!;
            foreach (var type in module.GetTypes())
            {
                List<MemberReference> named =
                [
                    type,
                    .. type.Fields,
                    .. type.Methods,
                    .. type.Properties,
                    .. type.Events,
                    .. type.Interfaces.Select(i => i.InterfaceType),
                ];
                named.AddRange(type.Methods.SelectMany(m => m.Instructions()).SelectMany(i => i.Types()));
                named.AddRange(
                    named
                        .OfType<ICustomAttributeProvider>()
                        .Append(module.Assembly)
                        .SelectMany(m => m.CustomAttributes)
                        .Select(a => a.Constructor)
                        .ToList()
                );
                _ = named.Sum(m => m.FullName.Length) + (type.BaseType?.FullName.Length ?? 0);
                _ = named
                    .OfType<ICustomAttributeProvider>()
                    .Append(module.Assembly)
                    .SelectMany(m => m.CustomAttributes)
                    .Sum(a => a.ConstructorArguments.Count);
                foreach (var method in type.Methods.Where(m => m.HasBody))
                {
                    _ =
                        Flow.Of(method).Statements().Count
                        + Flow.Of(method).Successors.Count
                        + method.Instructions().Sum(i => i.TypesUsedIn(method).Count());
                }
            }

            return null;
        }
        catch (Exception e)
        {
            return $"{image.Path} is damaged: {e.Message}";
        }
    }
}
