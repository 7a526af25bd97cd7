using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Il;
using Proteus.Tooling.Linker;
using Proteus.Tooling.Plan;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Updates;

namespace Proteus.Trials.Diffs;

/// <summary>Links one patch after another, each against the ledger that the one before would leave in a process.</summary>
/// <param name="first">The folder of the release on which that process starts.</param>
internal sealed class PatchChain(string first)
{
    private Release originals = ReleaseFolder.Read(first);
    private Ledger ledger = Ledger.Empty;

    /// <summary>How many patches the next one is linked on top of.</summary>
    public int Length => ledger.History.Length;

    /// <summary>A refused plan is linked too, though no process would get it, and the chain starts afresh after it.</summary>
    /// <returns>Whether the patch was written.</returns>
    public bool Link(string folder)
    {
        using var framework = new Framework([]);
        var next = ReleaseFolder.Read(folder);
        var baseline = new Baseline(originals, ledger, framework) { NextUpdate = Length + 1 };
        originals = next;
        ledger = Ledger.Empty;
        try
        {
            var preparation = new Preparation(baseline, next, [], new PlanOptions());
            var (patch, linked, _) = preparation.Link([], isRehearsal: false);
            PatchImports.Check(patch, baseline);
            if (!preparation.Plan.IsRefused)
            {
                var entry = new HistoryEntry(baseline.NextUpdate + 1, next.Id, folder, "", "", 0, 0, []);
                var written = LedgerWriter.Next(preparation.Plan, linked, patch, next, isRevert: false);
                ledger = Ledger.Parse((written with { History = [.. written.History, entry] }).ToBytes());
                originals = baseline.Originals;
            }

            return true;
        }
        catch (ProteusException refusal) when (refusal.Diagnostics[0].Problem == Problem.UnsupportedChange)
        {
            return false;
        }
    }
}
