using System.Text.RegularExpressions;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Checks;

/// <summary>A program in <c>tests/cases/check</c> must get the findings that its lines end with, and no others.</summary>
public partial class CheckCases
{
    public static TheoryData<string> Names => [.. CaseFile.NamesIn("check")];

    public static string Release(string name)
    {
        var program = new CaseFile(Path.Combine(Repository.Cases, $"{name}.cs"), [], "", []);
        return (CaseHeader.Has(program.Source, "web") ? ReleaseCompiler.Web : ReleaseCompiler.Bare).Compile(program, 1);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public async Task Holds(string name)
    {
        var expected = File.ReadLines(Path.Combine(Repository.Cases, $"{name}.cs"))
            .SelectMany((line, index) => Marks().Match(line).Groups[1].Captures.Select(code => $"{index + 1} {code}"))
            .ToList();
        var hasErrors = expected.Any(e => e.Contains("PRO2", StringComparison.Ordinal));
        var result = await ProteusCli.RunJsonAsync("check", Release(name));
        var findings = result.ExpectReport(hasErrors ? 1 : 0, hasErrors ? "refused" : "checked").Items("diagnostics");

        // A field has no line of its own in a PDB.
        static string Key(string finding) => finding.EndsWith("PRO2103", StringComparison.Ordinal) ? "PRO2103" : finding;
        var found = findings.ToLookup(f => Key($"{f.Text("line")} {f.Text("code")}"), f => f.Text("message"));
        var wrong = expected.Select(Key).Where(e => !found.Contains(e)).Select(e => $"missing: {e}")
            .Concat(found.Where(f => !expected.Select(Key).Contains(f.Key)).Select(f => $"unexpected: {f.Key} {f.First()}"));
        Assert.NotEmpty(expected);
        Assert.True(!wrong.Any(), string.Join('\n', wrong));
    }

    [Theory]
    [InlineData("Captured.Run", "")]
    [InlineData("Statics", "")]
    [InlineData("Objects.Run", ".Value")]
    public async Task In_figure_11_x_z_and_w_are_shared_and_y_is_thread_local(string owner, string part)
    {
        var report = (await ProteusCli.RunJsonAsync("analyze", Release("check/sharing"))).ExpectReport(0, "listed");
        var answer = report.GetProperty("analysis").Items("locations").Where(l => l.Text("name").StartsWith(owner, StringComparison.Ordinal));

        Assert.Equal(
            [$"{owner}.w{part} True", $"{owner}.x{part} True", $"{owner}.y{part} False", $"{owner}.z{part} True"],
            answer.Select(l => $"{l.Text("name")} {l.Text("shared")}")
        );
    }

    [GeneratedRegex(@"//(?: (PRO\d{4}))+$")]
    private static partial Regex Marks();
}
