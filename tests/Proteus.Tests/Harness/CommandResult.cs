using System.Text.Json;
using System.Text.RegularExpressions;

namespace Proteus.Tests.Harness;

/// <summary>How a command ended. Every failed expectation prints the whole transcript.</summary>
internal sealed partial record CommandResult(string CommandLine, int ExitCode, string Output, string Errors)
{
    public string Text => Output + Errors;

    public bool IsRefusal => ExitCode is 1 or 3 && DiagnosticCode().IsMatch(Text);

    /// <summary>Standard output, which must be exactly one JSON value.</summary>
    public JsonElement Json
    {
        get
        {
            try
            {
                return JsonElement.Parse(Output);
            }
            catch (JsonException error)
            {
                throw new InvalidOperationException($"Standard output is not one JSON value.\n{this}", error);
            }
        }
    }

    public void Expect(bool condition, string expectation) => Assert.True(condition, $"Expected {expectation}.\n{this}");

    public CommandResult ExpectExit(int code)
    {
        Expect(ExitCode == code, $"exit code {code}");
        return this;
    }

    public CommandResult ExpectText(string text)
    {
        Expect(Text.Contains(text, StringComparison.Ordinal), $"the output to contain '{text}'");
        return this;
    }

    /// <summary>Checks the exit code, the outcome and the parts that every <c>--json</c> report has.</summary>
    public JsonElement ExpectReport(int exitCode, string outcome)
    {
        var report = ExpectExit(exitCode).Json;
        Expect(report.GetProperty("formatVersion").GetInt32() == 1, "format version 1");
        Expect(report.Text("outcome") == outcome, $"the outcome '{outcome}'");
        Expect(report.Items("changes").All(change => change.HasText("kind", "member", "effect")), "a kind, member and effect in each change");
        Expect(report.Items("diagnostics").All(IsWellFormed), "a code, severity and message in each diagnostic");
        return report;
    }

    /// <summary>Checks that a <c>--json</c> report holds the error, with advice, and returns that diagnostic.</summary>
    public JsonElement ExpectError(int exitCode, string outcome, string code)
    {
        var errors = ExpectReport(exitCode, outcome).Items("diagnostics")
            .Where(diagnostic => diagnostic.Text("code") == code && diagnostic.Text("severity") == "error")
            .ToList();
        Expect(errors.Count > 0, $"the error {code}");
        Expect(errors[0].HasText("advice"), $"{code} to say what to do next");
        return errors[0];
    }

    public JsonElement ExpectBadInput(string code) => ExpectError(2, "invalid", code);

    public override string ToString() => $"$ {CommandLine}\n{Text}(exit code {ExitCode})";

    private static bool IsWellFormed(JsonElement diagnostic) =>
        DiagnosticCode().IsMatch(diagnostic.Text("code"))
        && diagnostic.Text("severity") is "error" or "warning" or "note"
        && diagnostic.HasText("message");

    [GeneratedRegex(@"\bPRO\d{4}\b")]
    private static partial Regex DiagnosticCode();
}
