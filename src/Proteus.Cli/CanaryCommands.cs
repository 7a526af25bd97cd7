using System.CommandLine;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Releases;
using Proteus.Tooling.Updates;
using static Proteus.Cli.Options;

namespace Proteus.Cli;

/// <summary>The commands that steer a canary once <c>apply</c> has begun it.</summary>
internal static class CanaryCommands
{
    public static Command Create() =>
        new("canary", "Change who gets a release that is being tried, promote it or drop it.")
        {
            Steer(new Command("set", "Replace the rule that chooses who gets the canary.") { Pid, When, Percent, By }, given =>
            {
                var audience = AudienceOf(given) ?? throw new ProteusException(Problem.Usage, "Give --when, --percent or both.");
                return control =>
                {
                    control.Set(audience);
                    return null;
                };
            }),
            Steer(
                new Command("promote", "Give the canary's release to all callers.") { Pid, Options.Timeout, MaxHold, MaxPause, AtPointsOnly, NoOverlap },
                _ => control => control.Promote()
            ),
            Steer(new Command("drop", "Send all work back to the old release.") { Pid, Options.Timeout, MaxHold, MaxPause }, _ =>
                control =>
                {
                    control.Drop();
                    return null;
                }
            ),
        };

    /// <param name="prepare">Checks the options before the process is touched.</param>
    private static Command Steer(Command command, Func<ParseResult, Func<CanaryControl, Ledger?>> prepare) =>
        Commands.Define(command, (given, report, progress) =>
            new Deployment(report, OptionsOf(given), new DeploymentOptions([]), progress).Steer(given.GetValue(Pid), prepare(given))
        );
}
