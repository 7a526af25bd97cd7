using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Processes;

/// <summary>Recovers the release that a process started on from what it loaded, whatever has become of its folder.</summary>
internal sealed class RunningRelease
{
    private static readonly TimeSpan ClockSlack = TimeSpan.FromMilliseconds(50);

    private readonly LinuxProcess process;
    private readonly ProcessState state;
    private readonly HashSet<string> bundled;
    private readonly string home;
    private readonly List<AssemblyImage> fromBytes;

    public RunningRelease(LinuxProcess process, ProcessState state)
    {
        (this.process, this.state) = (process, state);
        process.RefreshMappings();
        home = Path.TrimEndingDirectorySeparator(state.BaseDirectory);
        var entry = state.Assemblies.FirstOrDefault(a => a.Name == state.EntryAssembly && a.Path.Length > 0)
            ?? throw new ProteusException(
                Problem.UnsupportedRuntime,
                $"Process {process.Id} is hosted by native code, or loaded its program from memory."
            );

        // A deployment may have renamed the folder, and the mapping follows it.
        Folder = process.Reach(MappingOf(entry) is { IsDeleted: false } mapping ? Path.GetDirectoryName(mapping.Path)! : home);
        bundled = new Manifest(Folder, state.EntryAssembly).BundledFramework;
        Framework = new Framework(state.KnownAssemblyPaths.Where(IsFramework).Select(process.Reach));
        var loaded = state.Assemblies.Where(a => a.Path.Length > 0 && !(IsFramework(a.Path) && Framework.Contains(a.Name))).ToList();
        var waiting = state.KnownAssemblyPaths.Where(p =>
            !IsFramework(p) && !state.Assemblies.Any(a => a.Path == p) && File.Exists(process.Reach(p))
        );
        fromBytes = [.. state.Plugins.Select(p => AssemblyImage.From(p.Image, p.Symbols, "a plug-in")!)];
        Images = Release.Index(
            loaded
                .Select(Read)
                .Concat(fromBytes)
                .Concat(waiting.Select(p => AssemblyImage.Read(p, process.Reach(p))))
                .OfType<AssemblyImage>()
        );
    }

    public string Folder { get; }

    public Framework Framework { get; }

    public Dictionary<string, AssemblyImage> Images { get; }

    public Dictionary<string, string?> MappedFiles =>
        process
            .Mappings.DistinctBy(m => m.Path)
            .ToDictionary(
                m => process.Reach(m.Path),
                m =>
                    m.IsDeleted && m.Path.Contains(".so", StringComparison.Ordinal)
                        ? process.SourcesOf(m).FirstOrDefault()
                        : process.Reach(m.Path)
            );

    /// <summary>
    /// Writing over a mapped file changes the process's memory, so this is checked before the agent reads any.
    /// </summary>
    /// <returns>Files that changed in some way that leaves it unclear.</returns>
    public static List<string> CheckNotOverwritten(LinuxProcess process)
    {
        var started = process.StartTime + ClockSlack;
        var changed = process
            .Mappings.Where(m => !m.IsDeleted && m.Path.EndsWith(".dll", StringComparison.Ordinal))
            .Select(m => m.Path)
            .Distinct()
            .Select(p => (Path: p, Times: LinuxProcess.TimesOf(process.Reach(p))))
            .Where(f => f.Times?.Changed > started && !(f.Times?.Born > started))
            .ToList();
        return
            changed.Find(f => f.Times is var (born, modified, _) && (modified > started || modified > born?.AddSeconds(2))).Path is { } path
            ? throw Overwritten(path)
            : changed.ConvertAll(f => f.Path);
    }

    /// <summary>Where a release would hold the loaded assemblies that the host does not look for: at the same depth, or anywhere for one loaded from bytes.</summary>
    public List<string> PluginsIn(string release) =>
        [
            .. state
                .Assemblies.Select(a => a.Path)
                .Where(p => IsInside(p) && !state.KnownAssemblyPaths.Contains(p))
                .Select(p => Path.GetRelativePath(home, p)),
            .. fromBytes
                .SelectMany(p => FileTree.FilesUnder(release, $"{p.Name}.dll").Order(StringComparer.Ordinal))
                .Select(p => Path.GetRelativePath(release, p)),
        ];

    /// <summary>Whether every folder of the release must hold it, unlike what the program loaded by itself.</summary>
    public bool IsOfRelease(AssemblyImage image) =>
        !Images.TryGetValue(image.Name, out var first) || (IsInside(first.Path) && state.KnownAssemblyPaths.Contains(first.Path));

    /// <summary>Makes the two releases speak of the same assemblies, where the process has some that no build folder holds.</summary>
    public Release Reconcile(Release next, Ledger ledger)
    {
        var assemblies = new Dictionary<string, AssemblyImage>(next.Assemblies, StringComparer.OrdinalIgnoreCase);
        Images
            .Values.Where(i => !IsInside(i.Path))
            .ToList()
            .ForEach(i => assemblies.TryAdd(i.Name, ledger.Assemblies.FirstOrDefault(a => a.Name == i.Name)?.Open() ?? i));
        var referenced = assemblies.Values.SelectMany(a => a.References).ToHashSet();
        foreach (var image in next.Assemblies.Values.Where(a => !Images.ContainsKey(a.Name) && !ledger.Patches.Any(p => p.Owner == a.Name)))
        {
            if (
                state.Assemblies.FirstOrDefault(a => a.Name == image.Name) is { } loaded
                && (loaded.Mvid == image.Mvid || Framework.Contains(image.Name))
            )
            {
                _ =
                    loaded.Mvid == image.Mvid
                        ? assemblies.Remove(image.Name)
                        : throw new ProteusException(
                            new Diagnostic(
                                Problem.FrameworkChanged,
                                "The release brings its own copy of an assembly that the process has loaded from the framework.",
                                image.Name
                            )
                        );
            }
            else if (Framework.Contains(image.Name))
            {
                // The host prefers the framework's copy, and so has this process.
                assemblies.Remove(image.Name);
            }
            else if (
                !referenced.Contains(image.Name)
                && Path.Combine(home, Path.GetFileName(image.Path)) is var beside
                && File.Exists(process.Reach(beside))
                && AssemblyImage.Read(beside, process.Reach(beside)) is { } plugin
            )
            {
                Images[plugin.Name] = plugin;
            }
        }

        return next with
        {
            Assemblies = assemblies,
        };
    }

    /// <summary>A patch names an assembly by its name alone, and must outlive it.</summary>
    public IEnumerable<Diagnostic> CheckLoading(IEnumerable<string> touched) =>
        touched
            .Select(name => (Name: name, Copies: state.Assemblies.Where(a => a.Name == name).ToList()))
            .Where(a => a.Copies.Count > 1 || a.Copies.Any(c => c.IsCollectible))
            .Select(a => new Diagnostic(
                Problem.UnsupportedLoading,
                a.Copies.Count > 1 ? "The process has loaded it more than once." : "The process has loaded it into a collectible context.",
                a.Name
            ));

    private static ProteusException Overwritten(string path) =>
        new(Problem.OverwrittenInPlace, $"{path} was written over while the process had it loaded.");

    private bool IsInside(string path) => path.StartsWith($"{home}/", StringComparison.Ordinal);

    private bool IsFramework(string path) =>
        path.Contains("/shared/Microsoft.", StringComparison.Ordinal) || bundled.Contains(Path.GetFileNameWithoutExtension(path));

    private Mapping? MappingOf(LoadedAssembly assembly) =>
        process.Mappings.Find(m =>
            m.Start <= assembly.Address && assembly.Address < m.End && m.Path.EndsWith(".dll", StringComparison.OrdinalIgnoreCase)
        ) ?? process.Mappings.Find(m => m.Path == assembly.Path);

    private AssemblyImage Read(LoadedAssembly assembly) =>
        (MappingOf(assembly) is { } mapping ? process.SourcesOf(mapping) : [process.Reach(assembly.Path)])
            .Select(source =>
                AssemblyImage
                    .Read(source.StartsWith("/proc/", StringComparison.Ordinal) || source == assembly.Path ? assembly.Path : source, source)
                    ?.At(assembly.Path)
            )
            .FirstOrDefault(image => image?.Mvid == assembly.Mvid)
        ?? throw Overwritten(assembly.Path);
}
