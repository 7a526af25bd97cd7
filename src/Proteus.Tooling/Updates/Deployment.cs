using System.Text.Json;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Shipping;

namespace Proteus.Tooling.Updates;

/// <param name="Trust">PEM files of the keys whose patches are accepted.</param>
/// <param name="Health">A URL or a command that must pass after the update.</param>
/// <param name="Discard">If it does not, revert even where that drops data.</param>
internal sealed record DeploymentOptions(
    IReadOnlyList<string> Trust,
    bool Persist = false,
    string? Health = null,
    TimeSpan HealthLimit = default,
    bool Discard = false
);

/// <summary><c>apply</c> and <c>revert</c> as a whole: the patch file and its signature, the update, the health check, the files on disk and the journal.</summary>
internal sealed class Deployment(Report report, ApplyOptions options, DeploymentOptions extras, Action<string> progress)
{
    /// <param name="source">A folder or a patch file; null to go back a release.</param>
    public void Run(int pid, string? source) => Record(pid, source, process => Deploy(process, source));

    /// <param name="step">Returns the ledger of a process whose release it has changed.</param>
    public void Steer(int pid, Func<CanaryControl, Ledger?> step) => Record(pid, null, process =>
        {
            using var control = new CanaryControl(process, report, options, progress);
            FollowUp(process, step(control), null, null);
        });

    private void Record(int pid, string? source, Action<LinuxProcess> work)
    {
        var entry = Journal.Begin(report.Command, pid, Path.Exists(source) ? Path.GetFullPath(source) : source);
        var warning = options.DryRun ? null : Journal.Append(entry);
        try
        {
            report.Pid = pid;
            var process = new LinuxProcess(pid);
            entry = entry with { Program = process.Program };
            Attacher.Check(process);
            work(process);
        }
        catch (Exception e)
        {
            report.Add(e);
        }

        entry = entry with
        {
            Time = DateTime.UtcNow,
            ReleaseId = report.ReleaseId,
            Signer = report.Signer,
            Outcome = JsonNamingPolicy.CamelCase.ConvertName(report.Outcome.ToString()),
            Release = report.Release,
            Persisted = report.Persisted,
            Codes = [.. report.Diagnostics.Select(d => d.Code).Distinct()],
        };
        report.Diagnostics.AddRange(((options.DryRun ? null : Journal.Append(entry)) ?? warning) is { } failure ? [failure] : []);
    }

    private void Deploy(LinuxProcess process, string? source)
    {
        var trust = new Trust(extras.Trust, process);
        var health = extras.Health == null ? null : new HealthCheck(extras.Health, extras.HealthLimit);
        options.Transformers.ToList().ForEach(file => trust.Check(file, null));
        using var patch = File.Exists(source) ? PatchFile.Open(source, trust) : null;
        var (folder, given) = (source, options);
        if (patch != null)
        {
            report.Signer = patch.Signer;
            (folder, var transformers) = patch.Unpack();
            given = options with
            {
                Transformers = [.. transformers, .. options.Transformers],
                Patch = patch.Manifest,
                Accepted = options.Accepted.Concat((patch.Manifest.Accepted ?? []).Select(code => (Problem)code)).ToHashSet(),
                Source = Path.GetFullPath(source!),
            };
        }
        else if (source != null)
        {
            trust.Check(ReleaseFolder.Locate(source), null);
        }

        Installation? installation = null;
        void Stage(Release release)
        {
            progress("Copying the release");
            installation?.Dispose();
            installation = new Installation(Restarts.FolderOf(process), release);
            if (installation.ChangesFiles)
            {
                Restarts.CheckNotShared(process, release.Id, StatusQuery.LedgerOf);
            }
        }

        try
        {
            var updater = new Updater(report, given with { BeforeChange = extras.Persist ? Stage : null }, progress);
            updater.Run(process, folder);
            FollowUp(process, updater.Ledger, health, installation);
        }
        finally
        {
            installation?.Dispose();
        }
    }

    private void FollowUp(LinuxProcess process, Ledger? ledger, HealthCheck? health, Installation? installation)
    {
        if (report.Outcome == Outcome.Applied && health != null)
        {
            progress("Checking the program's health");
            if (health.Run(process.Id) is { } failure)
            {
                ledger = Revert(process, failure);
            }
        }

        if (report.ExitCode == 0 && !options.DryRun && installation != null)
        {
            Persist(process, installation);
        }

        if (ledger != null && !options.DryRun && process.IsAlive)
        {
            report.Diagnostics.AddRange(Restarts.Check(process, ledger));
        }
    }

    private void Persist(LinuxProcess process, Installation installation)
    {
        progress("Installing the release");
        try
        {
            installation.Commit(process.HomeFolder ?? "");
            report.Persisted = true;
            report.Diagnostics.RemoveAll(d => d.Problem == Problem.FileDiffers && report.Outcome == Outcome.Applied);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            report.Persisted = false;
            report.Diagnostics.Add(
                new Diagnostic(Problem.NotPersisted, $"The process runs the new release, but its installation stopped: {e.Message}")
            );
        }
    }

    /// <summary>What an update only added can be dropped without loss to the earlier release.</summary>
    private Ledger? Revert(LinuxProcess process, string failure)
    {
        progress("Reverting");
        var back = new Report("revert");
        var updater = new Updater(
            back,
            options with
            {
                Transformers = [],
                Only = [],
                Discard = extras.Discard || report.IsAdditive == true,
            },
            progress
        );
        try
        {
            updater.Run(process.Id, null);
        }
        catch (Exception e)
        {
            back.Add(e);
        }

        var said = $"The health check failed after the update, since {failure}.";
        if (back.Outcome == Outcome.Applied)
        {
            report.Release = back.Release;
            report.Diagnostics.RemoveAll(d => !d.IsError);
            report.Diagnostics.AddRange([
                new Diagnostic(Problem.Unhealthy, $"{said} The process is back on its earlier code."),
                .. back.Diagnostics,
            ]);
        }
        else
        {
            var reasons = back.Diagnostics.Where(d => d.IsError).Select(d => $"{d.Code} {d.Member} {d.Message}");
            report.Diagnostics.Add(
                new Diagnostic(Problem.NotReverted, $"{said} The update could not be reverted. {string.Join(" ", reasons)}")
            );
        }

        return updater.Ledger;
    }
}
