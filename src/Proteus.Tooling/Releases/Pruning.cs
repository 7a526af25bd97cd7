namespace Proteus.Tooling.Releases;

/// <summary>Drops from a ledger the patches whose code can never run again, so that an update's cost does not grow with the process's history.</summary>
internal static class Pruning
{
    /// <param name="running">The assemblies that have a frame on some stack.</param>
    /// <param name="tracesOf">What a patch's code may have left in the process, and in which module's members.</param>
    public static Ledger Prune(
        Ledger ledger,
        IEnumerable<string> running,
        Func<string, IEnumerable<(string Module, string What)>> tracesOf
    )
    {
        var latest = ledger.Redirects.Reverse().DistinctBy(r => r.From);
        var needed = running
            .Concat(ledger.Homes.SelectMany(h => h.Modules))
            .Concat(latest.SelectMany(r => new[] { r.From.Assembly, r.To.Assembly }))
            .Concat(ledger.Survivors.Select(s => s.Method.Assembly))
            .Concat(ledger.Handovers.SelectMany(h => new[] { h.From.Assembly, h.To.Assembly }))
            .Concat(ledger.Patches.Where(p => p.IsPinned).Select(p => p.Module.Name))
            .ToHashSet();

        var kept = new HashSet<StoredPatch>();
        Keep(ledger, needed, kept);

        // One patch is enough to show each trace, so those that stay for this do not pile up.
        var spent = ledger.Patches.Except(kept).Select(p => p.Module.Name).Reverse().ToList();
        var traces = spent.SelectMany(patch => tracesOf(patch).Select(trace => (Patch: patch, Trace: trace))).ToList();
        traces.RemoveAll(t => spent.Contains(t.Trace.Module));
        var shown = traces.Count == 0 ? [] : kept.SelectMany(p => tracesOf(p.Module.Name)).ToHashSet();
        foreach (var (patch, trace) in traces)
        {
            if (shown.Add(trace))
            {
                needed.Add(patch);
            }
        }

        Keep(ledger, needed, kept);
        return ledger with
        {
            Patches = [.. ledger.Patches.Where(kept.Contains)],
            Redirects = [.. ledger.Redirects.Where(r => needed.Contains(r.To.Assembly))],
        };
    }

    /// <summary>The modules of one update may refer to each other in any order.</summary>
    private static void Keep(Ledger ledger, HashSet<string> needed, HashSet<StoredPatch> kept)
    {
        while (ledger.Patches.Where(p => needed.Contains(p.Module.Name) && kept.Add(p)).ToList() is [_, ..] found)
        {
            needed.UnionWith(found.SelectMany(p => p.Module.Open().References));
        }
    }
}
