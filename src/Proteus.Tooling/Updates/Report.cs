using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

internal enum Outcome
{
    Applied,
    Unchanged,
    Applicable,
    Listed,
    Passed,
    Packed,
    Trying,
    Dropped,
    Checked,
    Refused,
    Invalid,
    TimedOut,
    Fault,
}

/// <summary>What a command found or did.</summary>
internal sealed class Report(string command)
{
    private Outcome outcome = Outcome.Listed;

    public string Command => command;

    /// <summary>The gravest error decides it, where there is one.</summary>
    public Outcome Outcome
    {
        get =>
            Diagnostics
                .Where(d => d.IsError)
                .Select(d =>
                    ((int)d.Problem / 1000) switch
                    {
                        1 => Outcome.Invalid,
                        2 => Outcome.Refused,
                        3 => Outcome.TimedOut,
                        _ => Outcome.Fault,
                    }
                )
                .OrderBy(o =>
                    o switch
                    {
                        Outcome.Fault => 0,
                        Outcome.Invalid => 1,
                        Outcome.Refused => 2,
                        _ => 3,
                    }
                )
                .DefaultIfEmpty(outcome)
                .First();
        set => outcome = value;
    }

    public int ExitCode =>
        Outcome switch
        {
            Outcome.Refused => 1,
            Outcome.Invalid => 2,
            Outcome.TimedOut => 3,
            Outcome.Fault => 4,
            _ => 0,
        };

    public int? Pid { get; set; }

    /// <summary>1 for the release that the process started on, and one more for each update.</summary>
    public int? Release { get; set; }

    /// <summary>Names the release that was asked for, by its content.</summary>
    public string? ReleaseId { get; set; }

    /// <summary>The update dropped and converted no data, so a revert that discards what it added loses nothing older.</summary>
    public bool? IsAdditive { get; set; }

    public bool? Persisted { get; set; }

    /// <summary>The fingerprint of the key that signed the patch file.</summary>
    public string? Signer { get; set; }

    public Shipping.PatchManifest? Patch { get; set; }

    public List<Shipping.JournalEntry>? Journal { get; set; }

    /// <summary>The longest time for which every thread was stopped.</summary>
    public double? PauseMs { get; set; }

    /// <summary>How long threads that entered changed code waited, in the attempt that succeeded.</summary>
    public double? HeldMs { get; set; }

    public int? HeapScans { get; set; }

    /// <summary>How many units of work were left to finish on the old release.</summary>
    public int? Overlapped { get; set; }

    public CanaryReport? Canary { get; set; }

    public CheckResult? Check { get; set; }

    public List<Change> Changes { get; } = [];

    public List<Diagnostic> Diagnostics { get; } = [];

    public List<ProcessSummary>? Processes { get; set; }

    public IReadOnlyList<HistoryEntry>? History { get; set; }

    public Dictionary<string, string>? Environment { get; set; }

    public ProgramAnalysis? Analysis { get; set; }

    public List<Rehearsals.RehearsalRun>? Runs { get; set; }

    /// <summary>The files that the command wrote.</summary>
    public List<string>? Files { get; set; }

    /// <summary>An exception that is not Proteus's own is a bug, unless memory ran out before anything changed.</summary>
    public void Add(Exception error)
    {
        if (error is ProteusException known)
        {
            Diagnostics.AddRange(known.Diagnostics);
        }
        else if (error.GetBaseException() is OutOfMemoryException && PauseMs == null)
        {
            Diagnostics.Add(new Diagnostic(Problem.NearLimit, "This command ran out of memory or threads under its own limits."));
        }
        else
        {
            Diagnostics.Add(new Diagnostic(Problem.InternalFault, error.ToString()));
        }
    }
}

/// <param name="Obstacle">Why it cannot be updated, or null.</param>
internal sealed record ProcessSummary(int Pid, string Program, int Release, Diagnostic? Obstacle, bool HasCanary = false);
