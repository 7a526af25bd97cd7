namespace Proteus.Tooling.Releases;

/// <summary>One build of a program: its own assemblies and its dependencies', without the framework.</summary>
/// <param name="Folder">Where its other files are; null for a release that the process's ledger kept.</param>
internal sealed record Release(string? Folder, string Entry, IReadOnlyDictionary<string, AssemblyImage> Assemblies)
{
    /// <summary>Names the release by its content.</summary>
    public string Id =>
        Convert.ToHexStringLower(
            System.Security.Cryptography.SHA256.HashData([
                .. Assemblies.Values.OrderBy(a => a.Name, StringComparer.Ordinal).SelectMany(a => a.Mvid.ToByteArray()),
            ])
        )[..12];

    public bool IsSameAs(Release other) =>
        Assemblies.Count == other.Assemblies.Count && Assemblies.Values.All(a => a.IsSameAs(other.Assemblies.GetValueOrDefault(a.Name)));

    public static Dictionary<string, AssemblyImage> Index(IEnumerable<AssemblyImage> images)
    {
        var index = new Dictionary<string, AssemblyImage>(StringComparer.OrdinalIgnoreCase);
        foreach (var image in images)
        {
            index.TryAdd(image.Name, image);
        }

        return index;
    }
}
