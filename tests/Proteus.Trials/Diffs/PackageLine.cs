using Proteus.Trials.Harness;

namespace Proteus.Trials.Diffs;

internal sealed record PackageVersion(string Package, string Version);

/// <summary>A line of <c>packages.txt</c>: the published releases of one library.</summary>
/// <param name="Packages">The packages that move together. The first names the line.</param>
/// <param name="Dependencies">By the version that has them.</param>
internal sealed record PackageLine(string[] Packages, string[] Versions, ILookup<string, PackageVersion> Dependencies, bool IsQuick)
{
    public string Name => Packages[0];

    public static List<PackageLine> ReadAll()
    {
        var lines = new List<PackageLine>();
        foreach (var line in Publisher.Source("Diffs", "packages.txt").Split('\n'))
        {
            if (line.Length > 0 && !line.StartsWith('#'))
            {
                lines.Add(Parse(line));
            }
        }

        return lines;
    }

    public IEnumerable<PackageVersion> Contents(string version) =>
        Packages.Select(package => new PackageVersion(package, version)).Concat(Dependencies[version]);

    private static PackageLine Parse(string line)
    {
        var words = line.TrimStart('*').Split(' ');
        var versions = new List<string>();
        var dependencies = new List<(string Of, PackageVersion Package)>();
        foreach (var word in words.Skip(1))
        {
            if (word.Split('/') is [var package, var version])
            {
                var users = versions.Where(v => !dependencies.Exists(d => d.Of == v && d.Package.Package == package)).ToList();
                dependencies.AddRange(users.Select(v => (v, new PackageVersion(package, version))));
            }
            else
            {
                versions.Add(word);
            }
        }

        return new PackageLine(words[0].Split('+'), [.. versions], dependencies.ToLookup(d => d.Of, d => d.Package), line.StartsWith('*'));
    }
}
