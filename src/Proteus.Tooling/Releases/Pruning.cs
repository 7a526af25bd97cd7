namespace Proteus.Tooling.Releases;

/// <summary>Drops from a ledger the patches whose code can never run again, so that an update's cost does not grow with the process's history.</summary>
internal static class Pruning
{
    /// <param name="running">The assemblies that have a frame on some stack.</param>
    public static Ledger Prune(Ledger ledger, IEnumerable<string> running)
    {
        var latest = ledger.Redirects.Reverse().DistinctBy(r => r.From);
        var needed = running
            .Concat(ledger.Homes.SelectMany(h => h.Modules))
            .Concat(latest.SelectMany(r => new[] { r.From.Assembly, r.To.Assembly }))
            .Concat(ledger.Survivors.Select(s => s.Method.Assembly))
            .Concat(ledger.Handovers.SelectMany(h => new[] { h.From.Assembly, h.To.Assembly }))
            .Concat(ledger.Patches.Where(p => p.IsPinned).Select(p => p.Module.Name))
            .ToHashSet();

        // The modules of one update may refer to each other in any order.
        var kept = new HashSet<StoredPatch>();
        while (ledger.Patches.Where(p => needed.Contains(p.Module.Name) && kept.Add(p)).ToList() is [_, ..] found)
        {
            needed.UnionWith(found.SelectMany(p => p.Module.Open().References));
        }

        return ledger with
        {
            Patches = [.. ledger.Patches.Where(kept.Contains)],
            Redirects = [.. ledger.Redirects.Where(r => needed.Contains(r.To.Assembly))],
        };
    }
}
