using System.CommandLine;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Updates;
using static Proteus.Cli.Commands;
using static Proteus.Cli.Options;

namespace Proteus.Cli;

/// <summary>The commands that take a release to a process, and keep the record of that.</summary>
internal static class ShippingCommands
{
    public static Command Apply()
    {
        var release = new Argument<string>("release") { Description = "The folder of the new build, or a patch file." };
        var only = new Option<string[]>("--only")
        {
            Description = "Refuse a change outside these assemblies or namespaces, separated by commas. May be repeated.",
            HelpName = "names",
        };
        var persist = new Option<bool>("--persist")
        {
            Description = "Also install the release in the folder that the process would restart from.",
        };
        var health = new Option<string>("--health")
        {
            Description = "Revert unless this URL answers with success, or this shell command ends with 0, after the update.",
            HelpName = "url or command",
        };
        var limit = Number("--health-timeout", "s", "How long the health check may take to pass, in seconds.", 10, 0, LongestTimeout);
        var discard = new Option<bool>("--discard") { Description = "If the health check fails, revert even where that drops data." };
        return Define(
            WithUpdateOptions(
                new Command("apply", "Update a process to a release.")
                {
                    Pid,
                    release,
                    When,
                    Percent,
                    By,
                    Accept,
                    Trust,
                    only,
                    persist,
                    health,
                    limit,
                    discard,
                }
            ),
            (given, report, progress) =>
            {
                string[] names = [.. (given.GetValue(only) ?? []).SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries))];
                var extras = new DeploymentOptions(
                    given.GetValue(Trust) ?? [],
                    given.GetValue(persist),
                    given.GetValue(health),
                    TimeSpan.FromSeconds(given.GetValue(limit)),
                    given.GetValue(discard)
                );
                var options = OptionsOf(given) with
                {
                    Only = names.Contains("") ? throw new ProteusException(Problem.Usage, "--only has an empty name.") : names,
                    Canary = AudienceOf(given),
                };
                if (options.Canary != null && (extras.Persist || extras.Health != null))
                {
                    throw new ProteusException(
                        Problem.Usage,
                        "--persist and --health are for a release that all callers get. Promote the canary, then apply it with --persist."
                    );
                }

                new Deployment(report, options, extras, progress).Run(given.GetValue(Pid), given.GetValue(release)!);
            }
        );
    }

    public static Command Revert() =>
        Define(
            WithUpdateOptions(new Command("revert", "Update a process back to its previous release.") { Pid, Discard }),
            (given, report, progress) =>
                new Deployment(report, OptionsOf(given), new DeploymentOptions([]), progress).Run(given.GetValue(Pid), null)
        );

    public static Command Pack()
    {
        var old = new Argument<string>("old") { Description = "The folder of the build that the processes run." };
        var next = new Argument<string>("new") { Description = "The folder of the new build." };
        var output = new Option<string>("--output", "-o")
        {
            Description = "The patch file to write.",
            HelpName = "x.patch",
            Required = true,
        };
        var key = new Option<string>("--sign") { Description = "Sign it with this RSA or ECDSA private key.", HelpName = "key.pem" };
        return Define(
            new Command("pack", "Make one file that takes a process from one release to the next.")
            {
                old,
                next,
                output,
                Transformers,
                Accept,
                key,
            },
            (given, report, progress) =>
            {
                progress("Packing");
                Packaging.Pack(
                    report,
                    given.GetValue(old)!,
                    given.GetValue(next)!,
                    given.GetValue(Transformers) ?? [],
                    given.GetValue(output)!,
                    given.GetValue(key),
                    AcceptedOf(given)
                );
            }
        );
    }

    public static Command Journal()
    {
        var pid = new Argument<int?>("pid") { Description = "Only this process, which may have ended.", Arity = ArgumentArity.ZeroOrOne };
        return Define(new Command("journal", "Show who applied what, when, and how it ended.") { pid }, (given, report, _) =>
            report.Journal = Tooling
                .Shipping.Journal.Read(Tooling.Shipping.Journal.Location, report.Diagnostics)
                .FindAll(e => given.GetValue(pid) is not { } id || e.Pid == id)
        );
    }
}
