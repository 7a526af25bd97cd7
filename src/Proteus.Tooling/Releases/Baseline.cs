using System.Runtime.InteropServices;

namespace Proteus.Tooling.Releases;

/// <summary>
/// The release that a process runs, and where each of its members lives. <see cref="Old"/> is the release as
/// its author built it; <see cref="Loaded"/> is what the CLR has: the first release and every patch since.
/// </summary>
internal sealed class Baseline
{
    private readonly Dictionary<string, Lazy<Dictionary<int, MemberId>>> homes;

    /// <param name="originals">The assemblies that the process has loaded from files, or would.</param>
    public Baseline(Release originals, Ledger ledger, Framework framework)
    {
        Originals = originals;
        Ledger = ledger;
        var kept = originals.Assemblies.Values.Where(a => !ledger.Removed.Contains(a.Name));
        Release = originals with { Assemblies = Release.Index(ledger.Assemblies.Select(a => a.Open()).Concat(kept)) };
        Old = new World(
            Release.Index(ledger.Assemblies.Select(a => a.OpenLowered()).OfType<AssemblyImage>().Concat(Release.Assemblies.Values)).Values,
            framework
        );
        Loaded =
            ledger.History.Length + ledger.Patches.Length == 0
                ? Old
                : new World(
                    Release.Index(ledger.Patches.Select(p => p.Module.Open()).Concat(originals.Assemblies.Values)).Values,
                    framework
                );
        Started = Loaded == Old ? Old : new World(originals.Assemblies.Values, framework);
        homes = ledger.Homes.ToDictionary(
            h => h.Assembly,
            h => new Lazy<Dictionary<int, MemberId>>(() =>
                MemoryMarshal
                    .Cast<byte, int>(Ledger.Unpack(h.Entries))
                    .ToArray()
                    .Chunk(3)
                    .ToDictionary(e => e[0], e => new MemberId(h.Modules[e[1]], e[2]))
            )
        );
    }

    public Release Originals { get; }

    public Release Release { get; }

    public Ledger Ledger { get; }

    public World Old { get; }

    public World Loaded { get; }

    /// <summary>The release that the process started on. Only its start-up code has run.</summary>
    public World Started { get; }

    /// <summary>Says whether it is certain that none of these methods has run, unless inlined. With no process, nothing is.</summary>
    public Func<IReadOnlyList<MethodDefinition>, bool> HaveNeverRun { get; init; } = _ => false;

    /// <summary>Says whether a loaded type's static constructor has run. With no process, every one has.</summary>
    public Func<TypeDefinition, bool> IsInitialized { get; init; } = _ => true;

    /// <summary>Assembly names that the process could not give to a new module.</summary>
    public IReadOnlySet<string> TakenNames { get; init; } = new HashSet<string>();

    /// <summary>The assemblies that either release takes from packages, and that are not the program's own code.</summary>
    public IReadOnlySet<string> Packages { get; init; } = new HashSet<string>();

    public int NextUpdate { get; init; } = 1;

    public static HomeTable Tabulate(string assembly, IEnumerable<(IMemberDefinition Member, MemberId Home)> entries)
    {
        var all = entries.ToList();
        var modules = all.Select(e => e.Home.Assembly).Distinct().ToList();
        int[] numbers =
        [
            .. all.SelectMany(e => new[] { e.Member.MetadataToken.ToInt32(), modules.IndexOf(e.Home.Assembly), e.Home.Token }),
        ];
        return new HomeTable(assembly, [.. modules], Ledger.Pack(MemoryMarshal.AsBytes(numbers.AsSpan()).ToArray()));
    }

    /// <summary>Null for a member that the process never needed, such as an added constant.</summary>
    public T? HomeOf<T>(T member)
        where T : class, IMemberDefinition =>
        (
            homes.TryGetValue(member.AssemblyName(), out var table)
                ? table.Value.GetValueOrDefault(member.MetadataToken.ToInt32())
                : member.Id()
        )
            is { } id
            ? Loaded.Member(id) as T
            : null;

    /// <summary>Whether reflection finds the member in its own type, as it would after a fresh start.</summary>
    public bool IsInPlace(IMemberDefinition member) =>
        HomeOf(member) is { } home
        && home.DeclaringType == HomeOf(member.DeclaringType)
        && !(home is FieldDefinition { IsStatic: false } && home.DeclaringType.IsDeferring());

    /// <summary>Every loaded module that holds code of one of the release's assemblies, the first first.</summary>
    public IEnumerable<string> ModulesOf(string assembly) =>
        (Originals.Assemblies.ContainsKey(assembly) ? [assembly] : Array.Empty<string>()).Concat(
            Ledger.Patches.Where(p => p.Owner == assembly).Select(p => p.Module.Name)
        );
}
