using System.CommandLine;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Processes;
using Proteus.Tooling.Rehearsals;
using Proteus.Tooling.Updates;
using Spectre.Console;
using static Proteus.Cli.Options;

namespace Proteus.Cli;

/// <summary>The command line.</summary>
internal static class Commands
{
    public static int Run(string[] args)
    {
        var root = new RootCommand("Updates a running .NET process to its next release, with its connections and state kept.")
        {
            Json,
            ShippingCommands.Apply(),
            Diff(),
            Status(),
            ShippingCommands.Revert(),
            CanaryCommands.Create(),
            Launch(),
            Analyze(),
            CheckCommand.Create(),
            Rehearse(),
            ShippingCommands.Pack(),
            ShippingCommands.Journal(),
        };

        // All that follows the program's name is the program's own, options too.
        if (args is ["run", not ['-', ..], ..])
        {
            args = ["run", "--", .. args[1..]];
        }

        // A path may begin with @.
        var parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        var options = args.TakeWhile(a => a != "--").ToList();
        if (parsed.Errors.Count > 0 && args.Length > 0)
        {
            var usage = new Report(parsed.CommandResult.Command == root ? "proteus" : NameOf(parsed.CommandResult.Command));
            usage.Diagnostics.AddRange(parsed.Errors.Select(e => new Diagnostic(Problem.Usage, e.Message)));
            return Print(usage, options.Contains(Json.Name));
        }

        if (options.Contains("--version") && options.Contains(Json.Name))
        {
            return Print(new Report("version"), json: true);
        }

        return parsed.Invoke(new InvocationConfiguration { ProcessTerminationTimeout = null }) is var code && args.Length == 0 ? 2 : code;
    }

    private static Command Diff()
    {
        var old = new Argument<string>("old") { Description = "The folder of the old build, or a patch file alone." };
        var next = new Argument<string?>("new") { Description = "The folder of the new build.", Arity = ArgumentArity.ZeroOrOne };
        var scaffold = new Option<string>("--scaffold")
        {
            Description = "Write stubs for the transformers that the update needs.",
            HelpName = "folder",
        };
        return Define(
            new Command("diff", "Show what changed between two releases, and what would happen to live state.")
            {
                old,
                next,
                Transformers,
                scaffold,
                Accept,
                Trust,
            },
            (given, report, _) =>
            {
                var (transformers, trust) = (given.GetValue(Transformers) ?? [], given.GetValue(Trust) ?? []);
                if (given.GetValue(next) == null ? transformers.Length > 0 || given.GetValue(scaffold) != null : trust.Length > 0)
                {
                    throw new ProteusException(Problem.Usage, "--transformers and --scaffold need two releases, and --trust a patch file.");
                }

                if (given.GetValue(next) is { } folder)
                {
                    Differ.Run(report, given.GetValue(old)!, folder, transformers, given.GetValue(scaffold), AcceptedOf(given));
                }
                else
                {
                    Packaging.Show(report, given.GetValue(old)!, trust);
                }
            }
        );
    }

    private static Command Status()
    {
        var pid = new Argument<int?>("pid")
        {
            Description = "One process; without it, all that this user runs.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        return Define(
            new Command("status", "List the updatable processes, or show one's release and history.") { pid },
            (given, report, _) =>
            {
                if (given.GetValue(pid) is { } id)
                {
                    StatusQuery.Show(report, id);
                }
                else
                {
                    StatusQuery.List(report);
                }
            }
        );
    }

    private static Command Launch()
    {
        var app = new Argument<string?>("app")
        {
            Description = "The program's main assembly, or its executable.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var arguments = new Argument<string[]>("args") { Description = "Passed to the program." };
        var variables = new Option<bool>("--env")
        {
            Description = "Print the environment variables that do the same, for a service unit or a container.",
        };
        return Define(
            new Command("run", "Start a program with the agent in it from the first instruction.") { app, arguments, variables },
            (given, report, _) =>
            {
                if (given.GetValue(variables))
                {
                    report.Environment = Attacher.StartupVariables;
                }
                else
                {
                    Launcher.Run(
                        given.GetValue(app) ?? throw new ProteusException(Problem.Usage, "Name the program to run."),
                        given.GetValue(arguments) ?? []
                    );
                }
            },
            showsProgress: false
        );
    }

    private static Command Analyze()
    {
        var app = new Argument<string>("app") { Description = "The program's main assembly, or its folder." };
        var next = new Option<string>("--next")
        {
            Description = "Say at which places this release is type-safe and version-consistent.",
            HelpName = "release",
        };
        var html = new Option<string>("--html") { Description = "Also write a page to browse.", HelpName = "file" };
        return Define(
            new Command("analyze", "Show where updates can happen in a program, and what each place forbids.")
            {
                app,
                next,
                Transformers,
                html,
                Limit,
            },
            (given, report, progress) =>
            {
                progress("Analyzing");
                Analyzer.Run(report, given.GetValue(app)!, given.GetValue(next), given.GetValue(Transformers) ?? []);
                if (given.GetValue(html) is { } page)
                {
                    new AnalysisOutput(report.Analysis!, (int)given.GetValue(Limit)).WritePage(page);
                    report.Files = [page];
                }
            }
        );
    }

    private static Command Rehearse()
    {
        var old = new Argument<string>("old") { Description = "The folder of the build to start." };
        var next = new Argument<string>("new") { Description = "The folder of the build to update it to." };
        var tests = new Argument<string[]>("command")
        {
            Description = "After --, the tests. They pass by ending with code 0.",
            Arity = ArgumentArity.OneOrMore,
        };
        var arguments = new Option<string[]>("--arg")
        {
            Description = "An argument for the program. May be repeated. {port} is a free port.",
            HelpName = "text",
        };
        var ready = new Option<string>("--ready")
        {
            Description = "What the program prints when it is ready. Otherwise it is when it listens on a port.",
            HelpName = "text",
        };
        var runs = Number("--runs", "n", "How many times to run the tests with an update.", 20, 1, 1_000_000);
        var seed = Number(
            "--seed",
            "n",
            "The first run's seed, which fixes its moment. Each later run takes the next.",
            1,
            0,
            1_000_000_000
        );
        var limit = Number("--test-timeout", "s", "How long one run of the tests may take, in seconds.", 600, 0, LongestTimeout);
        return Define(
            new Command("rehearse", "Run a program's tests while it is updated, at many moments.")
            {
                old,
                next,
                tests,
                arguments,
                ready,
                runs,
                seed,
                limit,
                Options.Timeout,
                MaxHold,
                AtPointsOnly,
                Transformers,
                VerifyState,
                Accept,
            },
            (given, report, progress) =>
                new Rehearsal(
                    report,
                    new RehearsalOptions(
                        given.GetValue(tests)!,
                        given.GetValue(arguments) ?? [],
                        given.GetValue(ready),
                        (int)given.GetValue(runs),
                        (int)given.GetValue(seed),
                        TimeSpan.FromSeconds(given.GetValue(limit)),
                        OptionsOf(given)
                    ),
                    progress
                ).Run(given.GetValue(old)!, given.GetValue(next)!)
        );
    }

    public static Command Define(Command command, Action<ParseResult, Report, Action<string>> work, bool showsProgress = true)
    {
        command.SetAction(given =>
        {
            var report = new Report(NameOf(command));
            try
            {
                WithProgress(showsProgress && !given.GetValue(Json) && !Console.IsErrorRedirected, progress =>
                    work(given, report, progress)
                );
            }
            catch (Exception e)
            {
                report.Add(e);
            }

            return Print(
                report,
                given.GetValue(Json),
                report.Analysis == null ? null : new AnalysisOutput(report.Analysis, (int)given.GetValue(Limit)),
                given.GetValue(CheckCommand.Locations)
            );
        });
        return command;
    }

    private static string NameOf(Command command) =>
        command.Parents.FirstOrDefault() is Command parent and not RootCommand ? $"{parent.Name} {command.Name}" : command.Name;

    private static void WithProgress(bool isTerminal, Action<Action<string>> work)
    {
        if (isTerminal)
        {
            Spin(work);
        }
        else
        {
            work(_ => { });
        }
    }

    private static void Spin(Action<Action<string>> work) =>
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) })
            .Status()
            .Start("Starting", status => work(stage => status.Status(Markup.Escape(stage))));

    private static int Print(Report report, bool json, AnalysisOutput? analysis = null, bool listsLocations = false)
    {
        if (json)
        {
            JsonOutput.Write(report, analysis, Console.OpenStandardOutput());
        }
        else
        {
            TextOutput.Write(report, analysis, listsLocations, Console.Out, Console.Error);
        }

        return report.ExitCode;
    }
}
