using Proteus.Tooling.Plan;
using Proteus.Tooling.Plan.Unset;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Linker;

/// <summary>Writes the ledger that the process holds once a patch is in. It spends the plan: tokens change as modules are written.</summary>
internal static class LedgerWriter
{
    private const int ReleasesKeptForRevert = 4;

    public static Ledger Next(UpdatePlan plan, LinkedPatch linked, Patch patch, Release release, bool isRevert)
    {
        var (baseline, matching) = (plan.Shapes.Baseline, plan.Shapes.Matching);
        var ledger = baseline.Ledger;
        var handovers = plan
            .Handovers.Select(h => new StoredHandover(
                linked.Homes.Of(h.Key.MoveNext).Id(),
                h.Key.State,
                linked.Homes.Of(h.Value.MoveNext).Id(),
                h.Value.State
            ))
            .ToList();
        var names = matching
            .ChangedAssemblies.Union(plan.RewrittenAssemblies)
            .Union(linked.Homes.Placed.Select(m => m.AssemblyName()))
            .Where(release.Assemblies.ContainsKey)
            .ToHashSet();
        var homes = names.ToDictionary(
            n => n,
            n =>
                matching
                    .New.Module(n)!
                    .GetTypes()
                    .SelectMany(t => t.Fields.Concat<IMemberDefinition>(t.Methods).Prepend(t))
                    .Select(m => (Member: m, Home: linked.Homes.Find(m)?.Id()))
                    .Where(m => m.Home != null)
                    .ToList()
        );
        var stored = names
            .Select(n =>
                StoredAssembly.Of(release.Assemblies[n], plan.RewrittenAssemblies.Contains(n) ? Write(matching.New.Module(n)!) : null)
            )
            .ToList();
        bool IsUntouched(string name) => release.Assemblies.ContainsKey(name) && !names.Contains(name);

        var before = baseline.Release.Assemblies;
        var earlier = new EarlierRelease(
            [
                .. before
                    .Values.Where(a => !a.IsSameAs(release.Assemblies.GetValueOrDefault(a.Name)))
                    .Select(a =>
                        ledger.Assemblies.FirstOrDefault(s => s.Name == a.Name) is { } known
                            ? known with
                            {
                                Lowered = null,
                            }
                            : StoredAssembly.Of(a)
                    ),
            ],
            [.. release.Assemblies.Keys.Where(n => !before.ContainsKey(n))]
        );
        return ledger with
        {
            Assemblies = [.. ledger.Assemblies.Where(a => IsUntouched(a.Name)), .. stored],
            Removed = [.. baseline.Originals.Assemblies.Keys.Union(ledger.Removed).Where(n => !release.Assemblies.ContainsKey(n))],
            Patches =
            [
                .. ledger.Patches,
                .. linked.Modules.Select(m => new StoredPatch(
                    m.Owner,
                    StoredAssembly.Of(AssemblyImage.From(m.Module.Image, m.Module.Symbols, m.Module.Name)!),
                    m.Owner == TransformerSet.AssemblyName || plan.AddedTypes.Count > 0
                )),
            ],
            Homes = [.. ledger.Homes.Where(h => IsUntouched(h.Assembly)), .. homes.Select(h => Baseline.Tabulate(h.Key, h.Value!))],
            Handovers = [.. ledger.Handovers, .. handovers],
            UnsetFields = UnsetHistory.Write(plan.UnsetFields),
            Redirects = [.. ledger.Redirects, .. patch.Redirects],
            Earlier = isRevert ? ledger.Earlier[..^1] : [.. ledger.Earlier.TakeLast(ReleasesKeptForRevert - 1), earlier],
            NativeLibraries =
            [
                .. ledger.NativeLibraries,
                .. patch.NativeLibraries.Select(l => new StoredLibrary(
                    l.FileName,
                    System.Security.Cryptography.SHA256.HashData(l.Image),
                    ledger.History.Length + 2
                )),
            ],
        };
    }

    private static byte[] Write(ModuleDefinition module)
    {
        // Only the IL of a ReadyToRun image matters here.
        module.Attributes = ModuleAttributes.ILOnly;
        module.Architecture = TargetArchitecture.I386;
        Constants.DropUnreadable(module);
        var stream = new MemoryStream();
        module.Write(stream);
        return stream.ToArray();
    }
}
