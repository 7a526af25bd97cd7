using System.Text;
using System.Text.Json;
using CsCheck;
using Proteus.Tests.Commands;
using Proteus.Tests.Formats;
using Proteus.Tests.Harness;
using Proteus.Tooling.Checks;
using Proteus.Tooling.Diagnostics;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Checks;

/// <summary>The outputs of <c>check</c>, and its part in <c>diff</c>, <c>pack</c> and <c>apply</c>.</summary>
public sealed class CheckTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_finding_is_in_the_compilers_format_with_both_paths()
    {
        var result = (await ProteusCli.RunAsync("check", Till(3), "--locations")).ExpectExit(1);

        Assert.Matches(@"(?m)till\.cs\(52\): error PRO2101: Till\.Sold\(\): It reads Till\.sold without Till\.gate", result.Text);
        Assert.Matches(@"reads it without Till\.gate: .*Case\.Probe\(\) at till\.cs\(12\) -> Till\.Sold\(\) at till\.cs\(52\)", result.Text);
        Assert.Matches(@"it with the lock: .*Till\.Sell\(\) at till\.cs\(30\)", result.Text);
        Assert.Matches(@"shared +Till\.cash\b.*Till\.gate", result.Text);
    }

    [Fact]
    public async Task A_baseline_hides_what_it_lists_and_nothing_else()
    {
        var baseline = scratch.PathOf("baseline.json");
        (await ProteusCli.RunJsonAsync("check", Till(3), "--baseline", baseline, "--write-baseline")).ExpectReport(0, "checked");

        var same = (await ProteusCli.RunJsonAsync("check", Till(3), "--baseline", baseline)).ExpectReport(0, "checked");
        var other = (await ProteusCli.RunJsonAsync("check", Till(2), "--baseline", baseline)).ExpectReport(0, "checked");

        Assert.Equal(("", "2"), (Findings(same), same.GetProperty("check").Text("known")));
        Assert.Equal("PRO4101 Till.Refund()", Findings(other));
        Assert.DoesNotMatch(@"till\.cs|\(\d+\)", File.ReadAllText(baseline));
    }

    [Fact]
    public async Task A_code_can_be_suppressed()
    {
        Assert.Equal("PRO4101 Till.Audit()", Findings((await ProteusCli.RunJsonAsync("check", Till(3), "--suppress", "PRO2101")).ExpectReport(0, "checked")));
        Assert.Equal("", Findings((await ProteusCli.RunJsonAsync("check", Till(3), "--suppress", "pro2101, PRO4101")).ExpectReport(0, "checked")));
    }

    [Fact]
    public async Task Sarif_has_the_rule_the_place_and_a_flow_for_each_thread()
    {
        var file = scratch.PathOf("out.sarif");
        (await ProteusCli.RunAsync("check", Till(3), "--sarif", file)).ExpectExit(1);

        var log = JsonElement.Parse(File.ReadAllText(file));
        var run = Assert.Single(log.Items("runs"));
        var error = Assert.Single(run.Items("results"), r => r.Text("level") == "error");
        var place = error.Items("locations")[0].GetProperty("physicalLocation");
        Assert.Equal(("2.1.0", "PRO2101"), (log.Text("version"), error.Text("ruleId")));
        Assert.Equal("PRO2101", run.GetProperty("tool").GetProperty("driver").Items("rules")[error.GetProperty("ruleIndex").GetInt32()].Text("id"));
        Assert.EndsWith("till.cs", place.GetProperty("artifactLocation").Text("uri"), StringComparison.Ordinal);
        Assert.Equal("52", place.GetProperty("region").Text("startLine"));
        Assert.Equal(2, error.Items("codeFlows")[0].Items("threadFlows").Count);
    }

    [Fact]
    public async Task A_method_too_large_to_check_is_named_and_the_others_are_checked()
    {
        // A finally block is run once for each way into it, so the work doubles with each level.
        var body = Enumerable.Range(0, 24)
            .Aggregate("*p += 1;", (inner, n) => $"try {{ if (*p > 0) goto end{n}; *p = 1; }} finally {{ {inner} }} *p = 2; end{n}: *p += 3;");
        var source = scratch.Write("large.cs", $$"""
            unsafe static class Large
            {
                static void Main() { }
                public static void Tangle(int* p) { {{body}} }
                public static int* Leak() { var local = 1; return &local; }
            }
            """);
        var release = ReleaseCompiler.Bare.CompileInto(new CaseFile(source, [], "", []), 1, scratch.PathOf("large"));

        var report = (await ProteusCli.RunJsonAsync("check", release)).ExpectReport(1, "refused");

        Assert.Equal("PRO4119 Large.Tangle(Int32*), PRO2110 Large.Leak()", Findings(report));
    }

    [Theory]
    [InlineData("PRO1026", "--baseline", "nowhere.json")]
    [InlineData("PRO1001", "--write-baseline")]
    [InlineData("PRO1001", "--suppress", "PRO2006")]
    [InlineData("PRO1011", "--assembly", "Absent")]
    public async Task Bad_input_is_named(string code, params string[] options) =>
        (await ProteusCli.RunJsonAsync(["check", Till(1), .. options])).ExpectBadInput(code);

    [Fact]
    public void A_corrupted_baseline_is_read_or_named() =>
        WireValues
            .Corrupted(Encoding.UTF8.GetBytes("""{ "formatVersion": 1, "findings": ["PRO4101 A.B() A.c", "PRO2110 A.D() x"] }"""))
            .Check(bytes =>
            {
                File.WriteAllBytes(scratch.PathOf("b.json"), bytes);
                var error = Record.Exception(() => BaselineFile.Read(scratch.PathOf("b.json")));
                Assert.True(error is null or ProteusException { Diagnostics: [{ Problem: Problem.BadBaseline }] }, $"{error}");
            });

    [Theory]
    [InlineData(1, 2, 0, "PRO4101 Till.Refund()")]
    [InlineData(2, 1, 0, "")]
    [InlineData(1, 3, 1, "PRO2101 Till.Sold()")]
    [InlineData(1, 4, 0, "PRO4110 Till.Sell()")]
    [InlineData(1, 5, 0, "PRO4104 Printer..ctor()")]
    [InlineData(5, 6, 0, "")]
    public async Task Diff_shows_what_is_new_and_not_what_both_releases_have(int old, int next, int exitCode, string expected) =>
        Assert.Equal(expected, Findings((await ProteusCli.RunJsonAsync("diff", Till(old), Till(next))).ExpectExit(exitCode).Json));

    [Fact]
    public async Task A_new_error_stops_an_update_until_its_code_is_accepted_and_never_stops_a_revert()
    {
        using var app = await RunningApp.StartAsync(Till(1));

        (await ProteusCli.RunJsonAsync("apply", app.Pid, Till(3))).ExpectError(1, "refused", "PRO2101");
        (await ProteusCli.RunJsonAsync("apply", app.Pid, Till(3), "--accept", "PRO2110")).ExpectError(1, "refused", "PRO2101");
        await app.ExpectAsync("V1", "1");
        (await ProteusCli.RunAsync("apply", app.Pid, Till(3), "--accept", "PRO2101")).ExpectExit(0).ExpectText("PRO4016");
        await app.ExpectAsync("V3", "2");
        (await ProteusCli.RunAsync("apply", app.Pid, Till(2))).ExpectExit(0).ExpectText("warning PRO4101: Till.Refund()");
        (await ProteusCli.RunJsonAsync("revert", app.Pid)).ExpectReport(0, "applied");
        await app.ExpectAsync("V3", "3");
    }

    [Fact]
    public async Task A_patch_is_packed_only_with_its_errors_accepted_and_carries_that()
    {
        var patch = scratch.PathOf("x.patch");
        (await ProteusCli.RunJsonAsync("pack", Till(1), Till(3), "-o", patch)).ExpectError(1, "refused", "PRO2101");
        Assert.False(File.Exists(patch));
        (await ProteusCli.RunJsonAsync("pack", Till(1), Till(3), "-o", patch, "--accept", "PRO2101")).ExpectReport(0, "packed");
        using var app = await RunningApp.StartAsync(Till(1));

        (await ProteusCli.RunAsync("apply", app.Pid, patch)).ExpectExit(0).ExpectText("PRO4016");

        await app.ExpectAsync("V3", "1");
    }

    private static string Findings(JsonElement report) =>
        string.Join(", ", report.Items("diagnostics").Where(d => d.HasText("fingerprint")).Select(d => $"{d.Text("code")} {d.Text("member")}"));
}
