using System.CommandLine;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Shipping;
using Proteus.Tooling.Updates;

namespace Proteus.Cli;

/// <summary>The command line of <c>check</c>.</summary>
internal static class CheckCommand
{
    public static Option<bool> Locations { get; } =
        new("--locations") { Description = "Also list each location as shared or thread-local, with its lock." };

    public static Command Create()
    {
        var app = new Argument<string>("app") { Description = "The program's main assembly, a library, or their folder." };
        var assemblies = new Option<string[]>("--assembly")
        {
            Description = "Check this package's assembly too. May be repeated.",
            HelpName = "name",
        };
        var suppress = new Option<string[]>("--suppress")
        {
            Description = "Leave out the findings with these codes, separated by commas. May be repeated.",
            HelpName = "codes",
        };
        var baseline = new Option<string>("--baseline") { Description = "Leave out the findings that this file lists.", HelpName = "file" };
        var write = new Option<bool>("--write-baseline") { Description = "Put all of today's findings in the baseline file." };
        var sarif = new Option<string>("--sarif") { Description = "Also write the findings as SARIF 2.1.0.", HelpName = "file" };
        return Commands.Define(
            new Command("check", "Find races and memory faults in a program.")
            {
                app,
                assemblies,
                suppress,
                baseline,
                write,
                sarif,
                Locations,
            },
            (given, report, progress) =>
            {
                if (given.GetValue(write) && given.GetValue(baseline) == null)
                {
                    throw new ProteusException(Problem.Usage, "--write-baseline needs --baseline <file>.");
                }

                progress("Checking");
                var codes = Codes.Parse(given.GetValue(suppress) ?? [], suppress.Name);
                Inspection.Run(
                    report,
                    given.GetValue(app)!,
                    new CheckOptions(given.GetValue(assemblies) ?? [], codes, given.GetValue(baseline), given.GetValue(write))
                );
                if (given.GetValue(sarif) is { } path)
                {
                    Disk.WriteText(path, SarifOutput.TextOf(report.Diagnostics));
                    report.Files = [.. report.Files ?? [], path];
                }
            }
        );
    }
}
