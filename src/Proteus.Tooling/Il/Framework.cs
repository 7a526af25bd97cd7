namespace Proteus.Tooling.Il;

/// <summary>The assemblies that a program runs on and that no update changes.</summary>
internal sealed class Framework : IAssemblyResolver
{
    private readonly Dictionary<string, string> paths = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, AssemblyImage> images;
    private readonly Dictionary<string, AssemblyDefinition> read = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Falls back on the tool's own .NET, for a program's files that have been removed.</summary>
    /// <param name="packages">Assemblies of the release that are to count as the framework.</param>
    public Framework(IEnumerable<string> files, IEnumerable<AssemblyImage>? packages = null)
    {
        images = (packages ?? []).ToDictionary(p => p.Name, StringComparer.OrdinalIgnoreCase);
        var own = Path.GetDirectoryName(typeof(object).Assembly.Location)!;
        var web = Path.Combine(own, "..", "..", "Microsoft.AspNetCore.App", Path.GetFileName(own));
        foreach (
            var file in files
                .Where(File.Exists)
                .Concat(new[] { own, web }.Where(Directory.Exists).SelectMany(f => Directory.GetFiles(f, "*.dll")))
        )
        {
            paths.TryAdd(Path.GetFileNameWithoutExtension(file), file);
        }
    }

    public IEnumerable<string> Files => paths.Values;

    public string? PathOf(string name) => paths.GetValueOrDefault(name);

    public bool Contains(string name) => paths.ContainsKey(name);

    public AssemblyDefinition? Resolve(AssemblyNameReference name)
    {
        if (!read.TryGetValue(name.Name, out var assembly) && paths.TryGetValue(name.Name, out var path))
        {
            assembly = read[name.Name] = AssemblyDefinition.ReadAssembly(path, new ReaderParameters { AssemblyResolver = this });
        }
        else if (assembly == null && images.TryGetValue(name.Name, out var image))
        {
            assembly = read[name.Name] = AssemblyDefinition.ReadAssembly(new MemoryStream(image.Bytes), new ReaderParameters { AssemblyResolver = this });
        }

        return assembly;
    }

    public AssemblyDefinition? Resolve(AssemblyNameReference name, ReaderParameters parameters) => Resolve(name);

    public void Dispose() => read.Values.ToList().ForEach(a => a.Dispose());
}
