using System.CommandLine;
using System.Globalization;
using Proteus.Tooling.Canaries;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Updates;

namespace Proteus.Cli;

/// <summary>The options and arguments that several commands share.</summary>
internal static class Options
{
    public const double LongestTimeout = 86_400;

    public static readonly Option<bool> Json = new("--json")
    {
        Description = "Write one JSON object to standard output.",
        Recursive = true,
    };
    public static readonly Argument<int> Pid = new("pid") { Description = "The id of the running .NET process." };
    public static readonly Option<bool> DryRun = new("--dry-run")
    {
        Description = "Take every step up to the commit, and change nothing.",
    };
    public static readonly Option<bool> VerifyState = new("--verify-state")
    {
        Description = "First try the transformers on every live object, and refuse if one throws.",
    };
    public static readonly Option<bool> AtPointsOnly = new("--at-points-only")
    {
        Description = "Commit only when every thread is idle or at an Update.Point().",
    };
    public static readonly Option<bool> Discard = new("--discard")
    {
        Description = "Drop the data for which the earlier release has no place.",
    };
    public static readonly Option<bool> NoOverlap = new("--no-overlap")
    {
        Description = "Never let work under way finish on the old release while new work runs on the new.",
    };

    public static readonly Option<string[]> Accept = new("--accept")
    {
        Description = "Let the release go in despite these codes, separated by commas: PRO2033, PRO2034, or new findings of `check`. May be repeated.",
        HelpName = "codes",
    };

    public static readonly Option<string> When = new("--when")
    {
        Description = "Try the release only on work whose environment meets this rule, such as \"tenant == 'beta'\".",
        HelpName = "rule",
    };

    public static readonly Option<double> Percent = Number("--percent", "n", "Try the release only on this share of the work.", null, 0, 100);

    public static readonly Option<string> By = new("--by")
    {
        Description = "Pick the share by this name's value, so that one caller always gets the same release.",
        HelpName = "name",
    };

    public static readonly Option<string[]> Transformers = new("--transformers")
    {
        Description = "A C# file of transformers. May be repeated.",
        HelpName = "file.cs",
    };
    public static readonly Option<string[]> Trust = new("--trust")
    {
        Description = "Accept only a patch file that a key in this file has signed. May be repeated.",
        HelpName = "key.pem",
    };
    public static readonly Option<double> Timeout = Number(
        "--timeout",
        "s",
        "How long to seek a safe instant, in seconds.",
        30,
        0,
        LongestTimeout
    );
    public static readonly Option<double> MaxHold = Number(
        "--max-hold",
        "ms",
        "The longest that new work is held while work under way drains, in milliseconds.",
        128,
        1,
        60_000
    );
    public static readonly Option<double> MaxPause = Number(
        "--max-pause",
        "ms",
        "Refuse if searching the heap would stop the program for longer than this, in milliseconds. 0 for no limit.",
        0,
        0,
        LongestTimeout * 1000
    );
    public static readonly Option<double> Limit = Number(
        "--limit",
        "n",
        "The most members to list for one set, in JSON and on the page.",
        200,
        0,
        int.MaxValue
    );

    /// <summary>What <c>apply</c> and <c>revert</c> both take.</summary>
    public static Command WithUpdateOptions(Command command)
    {
        Array.ForEach<Option>([DryRun, Timeout, MaxHold, MaxPause, AtPointsOnly, NoOverlap, Transformers, VerifyState], command.Options.Add);
        return command;
    }

    public static ApplyOptions OptionsOf(ParseResult given) =>
        new(
            TimeSpan.FromSeconds(given.GetValue(Timeout)),
            (int)given.GetValue(MaxHold),
            given.GetValue(DryRun),
            given.GetValue(Transformers) ?? [],
            given.GetValue(VerifyState),
            given.GetValue(Discard),
            given.GetValue(AtPointsOnly),
            given.GetValue(MaxPause)
        )
        {
            Overlaps = !given.GetValue(NoOverlap),
            Accepted = AcceptedOf(given),
        };

    public static HashSet<Problem> AcceptedOf(ParseResult given) =>
        Codes.Parse(given.GetValue(Accept) ?? [], Accept.Name, Problem.NeedsNewerRuntime, Problem.FieldNeverSet);

    public static Audience? AudienceOf(ParseResult given) =>
        Audience.Of(given.GetValue(When), given.GetResult(Percent) == null ? null : given.GetValue(Percent), given.GetValue(By));

    public static Option<double> Number(string name, string unit, string description, double? usual, double least, double most) =>
        new(name)
        {
            Description = description,
            HelpName = unit,
            DefaultValueFactory = usual is { } number ? _ => number : null,
            CustomParser = result =>
            {
                if (
                    !double.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                    || !(value >= least && value <= most)
                )
                {
                    result.AddError($"{name} takes a number from {least} to {most}, not '{result.Tokens[0].Value}'.");
                }

                return value;
            },
        };
}
