using System.Security.Cryptography;

namespace Proteus.Tooling.Releases;

/// <summary>Compares everything in two releases but their assemblies' code.</summary>
/// <param name="loaded">For each file that the process has mapped, where its bytes can still be read; null where they cannot. With no process, null.</param>
internal sealed class FileComparison(string oldFolder, Release now, Ledger ledger, IReadOnlyDictionary<string, string?>? loaded)
{
    private const int MostFilesNamed = 10;

    private static readonly string[] NotDeployed = [".pdb", ".xml", ".deps.json", ".runtimeconfig.json", ".dbg", ".exe", ".dylib"];

    /// <summary>Changed native libraries that the process can still take, because it has not loaded them.</summary>
    public List<NativeSwap> NativeSwaps { get; } = [];

    public IEnumerable<Change> Changes =>
        NativeSwaps.Select(s => new Change(
            "native library",
            s.FileName,
            "the new one is loaded at its first use; a process that has loaded the old one is refused"
        ));

    public static IEnumerable<Diagnostic> CompareTargets(Release old, Release now, World oldWorld, World newWorld)
    {
        static string? Target(World world, string entry) =>
            world
                .Module(entry)
                ?.Assembly.CustomAttributes.FirstOrDefault(a => a.AttributeType.Name == "TargetFrameworkAttribute")
                ?.ConstructorArguments[0]
                .Value as string;

        if (Target(oldWorld, old.Entry) is { } before && Target(newWorld, now.Entry) is { } after && before != after)
        {
            yield return new Diagnostic(Problem.FrameworkChanged, $"The target framework changes from {before} to {after}.", now.Entry);
        }
    }

    public List<Diagnostic> Run(World world)
    {
        var found = new List<Diagnostic>();
        if (now.Folder == null)
        {
            return found;
        }

        var (before, after) = (new Manifest(oldFolder, now.Entry), new Manifest(now.Folder, now.Entry));
        if (before.Target != null && after.Target != null && before.Target != after.Target)
        {
            found.Add(
                new Diagnostic(
                    Problem.FrameworkChanged,
                    $"The target framework changes from {before.Target} to {after.Target}.",
                    $"{now.Entry}.runtimeconfig.json"
                )
            );
        }

        if (before.Settings is { } was && after.Settings is { } will)
        {
            found.AddRange(
                was.Keys.Union(will.Keys)
                    .Where(k => was.GetValueOrDefault(k) != will.GetValueOrDefault(k))
                    .Select(k => new Diagnostic(
                        Problem.RuntimeSettingsChanged,
                        $"The runtime setting {k} changes from {was.GetValueOrDefault(k, "unset")} to {will.GetValueOrDefault(k, "unset")}, and is read only at start-up.",
                        k
                    ))
            );
        }

        var assemblies = now.Assemblies.Values.Select(a => a.Path).ToHashSet();
        var files = FileTree.FilesUnder(now.Folder, "*", FileAttributes.Hidden | FileAttributes.Device);
        var others = new List<string>();
        foreach (var file in files.Where(f => !assemblies.Contains(f)).Order(StringComparer.Ordinal))
        {
            var name = Path.GetRelativePath(now.Folder, file);
            if (!Matters(name) || !Differs(name, file))
            {
                continue;
            }

            if (after.BundledFramework.Contains(Path.GetFileNameWithoutExtension(name)))
            {
                found.Add(new Diagnostic(Problem.FrameworkChanged, $"The bundled framework's {name} differs.", name));
            }
            else if (IsNativeLibrary(name))
            {
                found.AddRange(
                    TrySwap(name, file, world) is { } obstacle
                        ?
                        [
                            new Diagnostic(
                                Problem.NativeLibraryChanged,
                                $"The native library {name} is new or differs, and {obstacle}.",
                                name
                            ),
                        ]
                        : []
                );
            }
            else if (
                name.EndsWith(".resources.dll", StringComparison.Ordinal)
                && name.Count(c => c == '/') == 1
                && now.Assemblies.ContainsKey(Path.GetFileName(name)[..^".resources.dll".Length])
            )
            {
                found.AddRange(
                    SameResources(Source(name), file)
                        ? []
                        : [new Diagnostic(Problem.SatelliteChanged, $"The satellite assembly {name} is new or differs.", name)]
                );
            }
            else
            {
                others.Add(name);
            }
        }

        if (others.Count > 0)
        {
            found.Add(
                new Diagnostic(
                    Problem.FileDiffers,
                    $"These files differ from the ones in {oldFolder}, and an update copies no file: {Words.Some(others, MostFilesNamed)}."
                )
            );
        }

        return found;
    }

    private static bool SameResources(string? old, string now)
    {
        static List<string> Contents(string path)
        {
            using var module = ModuleDefinition.ReadModule(
                new MemoryStream(
                    AssemblyImage.Read(path)?.Bytes ?? throw new ProteusException(Problem.UnreadableAssembly, $"{path} is not an assembly.")
                )
            );
            return [.. module.Resources.OfType<EmbeddedResource>().Select(r => $"{r.Name} {Convert.ToBase64String(r.GetResourceData())}")];
        }

        return File.Exists(old) && Contents(old).SequenceEqual(Contents(now));
    }

    private bool Matters(string name)
    {
        var parts = name.Split('/');
        var isAsset = parts is ["runtimes", _, _, ..];
        return !NotDeployed.Any(e =>
                name.EndsWith(e, StringComparison.OrdinalIgnoreCase)
                && (e != ".xml" || now.Assemblies.ContainsKey(Path.GetFileNameWithoutExtension(name)))
            )
            && name != now.Entry
            && !(isAsset && !ReleaseFolder.Platforms.Contains(parts[1]))
            && !(
                name.EndsWith(".dll", StringComparison.Ordinal)
                && (isAsset || parts.Length == 1)
                && now.Assemblies.ContainsKey(Path.GetFileNameWithoutExtension(name))
            );
    }

    private bool IsNativeLibrary(string name) =>
        (name.EndsWith(".so", StringComparison.Ordinal) || name.Contains(".so.", StringComparison.Ordinal))
        && (name.Split('/') is [_] or ["runtimes", _, "native", ..] || loaded?.ContainsKey(Path.Combine(oldFolder, name)) == true);

    /// <returns>Why the process cannot be given the new library, or null.</returns>
    private string? TrySwap(string name, string file, World world)
    {
        var fileName = Path.GetFileName(name);
        var imports = world
            .Images.SelectMany(i => world.Module(i.Name)!.ModuleReferences)
            .Select(r => r.Name)
            .Distinct()
            .Where(i => new[] { i, $"{i}.so", $"lib{i}", $"lib{i}.so" }.Contains(fileName))
            .ToArray();
        if (imports.Length == 0 || loaded?.Keys.Any(path => path.EndsWith(fileName, StringComparison.Ordinal)) == true)
        {
            return imports.Length == 0 ? "no import names it, so Proteus cannot steer its loading" : "the process has loaded the old one";
        }

        NativeSwaps.Add(new NativeSwap(fileName, imports, File.ReadAllBytes(file)));
        return null;
    }

    private string? Source(string name) =>
        Path.Combine(oldFolder, name) is var path && loaded != null && loaded.TryGetValue(path, out var source) ? source : path;

    private bool Differs(string name, string file)
    {
        try
        {
            if (IsNativeLibrary(name) && ledger.NativeLibraries.LastOrDefault(l => l.FileName == Path.GetFileName(name)) is { } swapped)
            {
                return !swapped.Hash.SequenceEqual(SHA256.HashData(File.ReadAllBytes(file)));
            }

            var old = Source(name);
            if (old == file)
            {
                return false;
            }

            using var a = File.OpenRead(old ?? throw new FileNotFoundException());
            using var b = File.OpenRead(file);
            return a.Length != b.Length || !SHA256.HashData(a).SequenceEqual(SHA256.HashData(b));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            return true;
        }
    }
}
