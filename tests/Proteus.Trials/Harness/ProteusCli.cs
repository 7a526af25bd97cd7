using System.Text.Json;

namespace Proteus.Trials.Harness;

/// <summary>The product, as a user sees it. The variable <c>PROTEUS</c> overrides its path.</summary>
internal static class ProteusCli
{
    private const string TimeoutSeconds = "15";

    private static readonly string Executable = Environment.GetEnvironmentVariable("PROTEUS") is { Length: > 0 } path
        ? path
        : Path.Combine(Workspace.Root, "proteus");

    /// <summary>Applies a release and saves the JSON output as <paramref name="reportFile"/>.</summary>
    public static ApplyReport Apply(int processId, string release, string reportFile, string? transformers = null)
    {
        List<string> arguments = ["apply", $"{processId}", release, "--json", "--timeout", TimeoutSeconds];
        if (transformers is not null)
        {
            arguments.AddRange("--transformers", transformers);
        }

        // The first call may have to build the product.
        var result = Tool.Run(Executable, arguments, TimeSpan.FromMinutes(10));
        File.WriteAllText(reportFile, result.Output);
        return Parse(result.Output) switch
        {
            null => ApplyReport.Fault($"exit code {result.ExitCode} and no JSON report. {result.Errors}".TrimEnd()),
            var report when report.ExitCode != result.ExitCode => ApplyReport.Fault($"exit code {result.ExitCode} with the outcome '{report.Outcome}'."),
            var report => report,
        };
    }

    /// <summary>Starts a program, through <c>proteus run</c> if it is to have the agent from the start.</summary>
    public static System.Diagnostics.Process Start(string program, bool withAgent, string[] arguments, string? folder = null) =>
        withAgent ? Tool.Start(Executable, ["run", program, .. arguments], folder)
        : Path.GetExtension(program) == ".dll" ? Tool.Start("dotnet", [program, .. arguments], folder)
        : Tool.Start(program, arguments, folder);

    /// <summary>Applies a release that must go in, or be the one that runs.</summary>
    public static ApplyReport Require(int processId, string release, string? transformers = null) =>
        Apply(processId, release, Path.Combine(Workspace.Folder("reports"), "last.json"), transformers) is var report && report.Succeeded
            ? report
            : throw new TrialException($"{release}: {report.Summary}. {string.Join(' ', report.Reasons)}");

    /// <summary>Runs any command that must succeed, and gives its JSON output.</summary>
    public static JsonElement Command(params string[] arguments) => Run(arguments, worstExit: 0);

    /// <summary>Runs a command that may also refuse, and gives its JSON output.</summary>
    public static JsonElement Report(string[] arguments) => Run(arguments, worstExit: 1);

    /// <summary>Applies a release with the example transformers for it, if there are any.</summary>
    public static (ApplyReport Report, bool UsedTransformers) ApplyPublished(
        int processId, string package, string version, string release, string reportFile)
    {
        var transformers = TransformersFor(package, version);
        return (Apply(processId, release, reportFile, transformers), transformers != null);
    }

    public static string? TransformersFor(string package, string version) =>
        Path.Combine(Workspace.Root, "examples", "transformers", package, $"{version}.cs") is var file && File.Exists(file) ? file : null;

    private static JsonElement Run(string[] arguments, int worstExit) =>
        Tool.Run(Executable, [.. arguments, "--json"], TimeSpan.FromMinutes(10)) is var result && result.ExitCode <= worstExit
            ? JsonElement.Parse(result.Output)
            : throw new TrialException($"proteus {string.Join(' ', arguments)} ended with {result.ExitCode}:\n{result.Output}{result.Errors}");

    private static ApplyReport? Parse(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<ApplyReport>(json, JsonSerializerOptions.Web);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
