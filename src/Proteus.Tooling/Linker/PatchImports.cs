using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using Proteus.Loading;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Linker;

/// <summary>Typed loading for a patch: its modules are checked against what the process has before any of them is sent.</summary>
internal static class PatchImports
{
    private const int MostNamed = 10;

    /// <summary>An assembly that is not deployed is let pass, since a fresh start would miss it only where it is used, too.</summary>
    public static void Check(Patch patch, Baseline baseline)
    {
        var opened = new List<PEReader>();
        var readers = new Dictionary<string, MetadataReader?>(StringComparer.OrdinalIgnoreCase);
        MetadataReader? Open(string name)
        {
            var file =
                name == typeof(Wire).Assembly.GetName().Name ? typeof(Wire).Assembly.Location : baseline.Loaded.Framework.PathOf(name);
            var bytes = patch.Modules.FirstOrDefault(m => m.Name == name)?.Image ?? baseline.Loaded.Image(name)?.Bytes;
            if (bytes == null && file == null)
            {
                return null;
            }

            opened.Add(new PEReader(bytes != null ? new MemoryStream(bytes) : File.OpenRead(file!)));
            return opened[^1].GetMetadataReader();
        }

        MetadataReader? Find(string name) => readers.TryGetValue(name, out var known) ? known : readers[name] = Open(name);
        try
        {
            var clashes = patch
                .Modules.Where(m => baseline.TakenNames.Contains(m.Name))
                .Select(m => new Diagnostic(Problem.PatchDoesNotLoad, "The process already has an assembly of this name.", m.Name));
            var unmet = patch
                .Modules.SelectMany(m => new Imports(Find(m.Name)!, Find).Unmet)
                .Where(u => !u.LacksAssembly)
                .Select(u => new Diagnostic(Problem.PatchDoesNotLoad, $"The new code imports it. {u.Reason}", u.Subject));
            if (clashes.Concat(unmet).Distinct().Take(MostNamed).ToArray() is [_, ..] failures)
            {
                throw new ProteusException(failures);
            }
        }
        finally
        {
            opened.ForEach(o => o.Dispose());
        }
    }
}
