namespace Proteus.Tooling.Releases;

/// <summary>Reads a release from the folder that <c>dotnet build</c> or <c>dotnet publish</c> wrote.</summary>
internal static class ReleaseFolder
{
    /// <summary>The platforms whose assets the host picks, most specific first.</summary>
    public static readonly string[] Platforms = ["linux-x64", "linux", "unix-x64", "unix"];

    public static string Locate(string path)
    {
        var full =
            path.Length == 0 || path.Contains('\0', StringComparison.Ordinal)
                ? ""
                : Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        return Directory.Exists(full)
            ? full
            : throw new ProteusException(
                Problem.NoSuchRelease,
                File.Exists(full) ? $"{path} is a file, and a release is a folder." : $"There is no folder {path}."
            );
    }

    /// <param name="app">A folder, or an assembly in one: the program's own or any library.</param>
    public static Release ReadProgram(string app)
    {
        if (!File.Exists(app) || Path.GetExtension(app) != ".dll")
        {
            return Read(app);
        }

        var (folder, name) = (Path.GetDirectoryName(Path.GetFullPath(app))!, Path.GetFileNameWithoutExtension(app));
        var isLibrary = !File.Exists(Path.ChangeExtension(app, ".runtimeconfig.json")) && List(folder, "*.runtimeconfig.json").Count > 0;
        return Read(folder, isLibrary ? null : name);
    }

    /// <param name="entry">The program's main assembly, where it is known.</param>
    /// <param name="plugins">Further assemblies to read if they exist, relative to the folder.</param>
    public static Release Read(string path, string? entry = null, IEnumerable<string>? plugins = null)
    {
        var folder = Locate(path);
        var files = List(folder, "*.dll");
        var programs = List(folder, "*.runtimeconfig.json").Select(f => Path.GetFileName(f)[..^".runtimeconfig.json".Length]).ToList();
        if (files.Count == 0 && programs.Count == 0)
        {
            throw new ProteusException(Problem.NoSuchRelease, $"{path} holds no assembly.");
        }

        entry ??= programs.FirstOrDefault() ?? "";
        var manifest = new Manifest(folder, entry);
        var specific = Platforms
            .Select(p => Path.Combine(folder, "runtimes", p, "lib"))
            .Where(Directory.Exists)
            .SelectMany(l => Directory.GetDirectories(l).OrderDescending(StringComparer.Ordinal))
            .SelectMany(d => List(d, "*.dll"));
        var all = specific
            .Concat(files)
            .Concat((plugins ?? []).Select(p => Path.Combine(folder, p)).Where(File.Exists))
            .Where(f => !manifest.BundledFramework.Contains(Path.GetFileNameWithoutExtension(f)));
        var assemblies = Release.Index(all.Select(f => AssemblyImage.Read(f)).OfType<AssemblyImage>());
        if (entry.Length > 0 && (!assemblies.ContainsKey(entry) || (programs.Count > 0 && !programs.Contains(entry))))
        {
            throw programs.Contains(entry)
                ? new ProteusException(Problem.MissingAssembly, $"{path} lacks {entry}.dll.")
                : new ProteusException(
                    Problem.AnotherProgram,
                    $"{path} holds {(programs.Count > 0 ? $"the program {programs[0]}" : $"no {entry}.dll")}, and the running release is of {entry}."
                );
        }

        return new Release(folder, entry, assemblies);
    }

    /// <summary>Refuses a release that lacks an assembly which it lists, or which it references and the old release had.</summary>
    public static void CheckComplete(Release release, Release old, Framework framework)
    {
        var listed = release.Folder == null ? [] : new Manifest(release.Folder, release.Entry).Assemblies;
        var wasReferenced = old.Assemblies.Values.SelectMany(a => a.References).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var referenced = release.Assemblies.Values.SelectMany(a =>
            a.References.Where(r =>
                old.Assemblies.ContainsKey(r) || (!wasReferenced.Contains(r) && (a.Name == release.Entry || listed.Count == 0))
            )
        );
        var missing = listed
            .Concat(referenced)
            .Where(n =>
                !release.Assemblies.ContainsKey(n)
                && !framework.Contains(n)
                && !File.Exists(Path.Combine(release.Folder ?? "/", $"{n}.dll"))
            )
            .Distinct()
            .ToList();
        if (missing.Count > 0)
        {
            throw new ProteusException([
                .. missing.Select(n => new Diagnostic(
                    Problem.MissingAssembly,
                    $"{release.Folder} lacks {n}.dll, which the release needs.",
                    n
                )),
            ]);
        }
    }

    private static List<string> List(string folder, string pattern)
    {
        try
        {
            return [.. Directory.GetFiles(folder, pattern).Order(StringComparer.Ordinal)];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ProteusException(Problem.NoSuchRelease, $"{folder} cannot be read: {e.Message}");
        }
    }
}
