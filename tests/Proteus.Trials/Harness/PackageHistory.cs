namespace Proteus.Trials.Harness;

/// <summary>A NuGet package and its stable versions, oldest first.</summary>
internal sealed record PackageHistory(string Package, string[] Versions)
{
    public IEnumerable<(string From, string To)> Steps => Versions.Zip(Versions.Skip(1));

    public PackageHistory Between(string? from, string? to)
    {
        var first = from is null ? 0 : IndexOf(from);
        var last = to is null ? Versions.Length - 1 : IndexOf(to);
        return first < last
            ? this with { Versions = Versions[first..(last + 1)] }
            : throw new TrialException($"{Package} has no step from {Versions[first]} to {Versions[last]}.");
    }

    private int IndexOf(string version) => Array.IndexOf(Versions, version) is >= 0 and var index
        ? index
        : throw new TrialException($"{Package} {version} is not one of: {string.Join(", ", Versions)}.");
}
