using Proteus.Tooling.Analysis;
using Proteus.Tooling.Checks.Memory;
using Proteus.Tooling.Checks.Threads;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Checks;

/// <summary>Finds races and memory faults in some of a release's assemblies. The others count as the framework does.</summary>
internal sealed class Checker : IDisposable
{
    private readonly Framework framework;
    private readonly Hierarchy hierarchy;
    private readonly Contracts contracts;

    /// <param name="frameworkFiles">Those of the process, if there is one.</param>
    public Checker(Release release, IEnumerable<string> assemblies, IEnumerable<string>? frameworkFiles = null)
    {
        var chosen = assemblies.Select(release.Assemblies.GetValueOrDefault).OfType<AssemblyImage>().Distinct().ToList();
        framework = new Framework(frameworkFiles ?? [], release.Assemblies.Values.Except(chosen));
        World = new World(chosen, framework);
        hierarchy = new Hierarchy(World);
        contracts = new Contracts(World, hierarchy);
        Types = [.. World.TypesIn(chosen.Select(a => a.Name))];
    }

    public World World { get; }

    public List<TypeDefinition> Types { get; }

    public IEnumerable<LocationReport> Locations => Threads.Locations().OrderBy(l => l.Name, StringComparer.Ordinal);

    private ThreadCheck Threads => field ??= new ThreadCheck(new CallGraph(World, World.Images.Select(i => i.Name), [], _ => false), contracts);

    /// <summary>The program's own: all but its packages and Proteus's libraries.</summary>
    public static IEnumerable<string> OwnAssemblies(Release release, IReadOnlySet<string> packages) =>
        release.Assemblies.Keys.Where(n => (n == release.Entry || !packages.Contains(n)) && !IsOfProteus(n));

    public static bool IsOfProteus(string assembly) => assembly is Markers.ApiAssembly or Markers.WebAssembly or "Proteus.Loading";

    /// <param name="methods">The methods whose pointers to check; null for all.</param>
    /// <param name="fields">The fields whose accesses to check; null for all.</param>
    public List<Diagnostic> Run(Func<MethodDefinition, bool>? methods = null, Func<FieldDefinition, bool>? fields = null, bool checksThreads = true) =>
        [
            .. new MemoryCheck(World, hierarchy, contracts, Types)
                .Run(methods)
                .Concat(checksThreads ? Threads.Run(fields) : [])
                .Where(f => !Contracts.Suppresses(f))
                .OrderBy(f => f.Spot.At)
                .Select(f => f.Diagnostic)
                .Concat(contracts.FindUnbound(Types))
                .DistinctBy(d => (d.Fingerprint, d.Line))
                .OrderBy(d => d.File, StringComparer.Ordinal)
                .ThenBy(d => d.Line)
                .ThenBy(d => d.Fingerprint, StringComparer.Ordinal),
        ];

    public void Dispose() => framework.Dispose();
}
