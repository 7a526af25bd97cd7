using Proteus.Trials.Harness;

namespace Proteus.Trials.Diffs;

/// <summary>Makes release folders from packages, with one restore that only downloads.</summary>
internal static class Downloads
{
    /// <summary>In the order in which a .NET 10 program would take them.</summary>
    private static readonly string[] Targets =
    [
        "net10.0", "net9.0", "net8.0", "net7.0", "net6.0", "net5.0", "netcoreapp3.1", "netcoreapp3.0",
        "netstandard2.1", "netstandard2.0", "netstandard1.6", "netstandard1.3", "netstandard1.1", "netstandard1.0",
    ];

    private static string Store => Workspace.Folder("diff", "packages");

    public static void Fetch(IEnumerable<PackageLine> lines)
    {
        var missing = lines
            .SelectMany(line => line.Versions.SelectMany(line.Contents))
            .Distinct()
            .Where(package => !File.Exists(Path.Combine(FolderOf(package), ".nupkg.metadata")))
            .GroupBy(package => package.Package, package => $"[{package.Version}]")
            .Select(versions => $"""<PackageDownload Include="{versions.Key}" Version="{string.Join(';', versions)}" />""")
            .ToList();
        if (missing.Count == 0)
        {
            return;
        }

        var project = Workspace.EmptyFolder("diff", "project");
        foreach (var (file, text) in Publisher.Isolation)
        {
            File.WriteAllText(Path.Combine(project, file), text);
        }

        var items = $"<ItemGroup>{string.Join('\n', missing)}</ItemGroup>";
        File.WriteAllText(Path.Combine(project, "Downloads.csproj"), Publisher.Project(items));
        Tool.Dotnet("restore", project, "--packages", Store);
    }

    public static string Release(PackageLine line, string version)
    {
        var release = Workspace.EmptyFolder("diff", "releases", line.Name, version);
        foreach (var package in line.Contents(version))
        {
            var places = Targets.SelectMany(t => new[] { $"lib/{t}", $"tools/{t}/any" });
            var folder = places.Select(place => Path.Combine(FolderOf(package), place)).FirstOrDefault(Directory.Exists)
                ?? throw new TrialException($"{package.Package} {package.Version} has no code for .NET.");
            foreach (var file in Directory.GetFiles(folder))
            {
                File.Copy(file, Path.Combine(release, Path.GetFileName(file)));
            }
        }

        return release;
    }

    private static string FolderOf(PackageVersion package) =>
        Path.Combine(Store, package.Package.ToLowerInvariant(), package.Version);
}
