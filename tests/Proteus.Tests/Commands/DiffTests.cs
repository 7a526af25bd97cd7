using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

public class DiffTests
{
    [Fact]
    public async Task Changed_members_are_listed_and_unchanged_ones_are_not()
    {
        var result = await ProteusCli.RunJsonAsync("diff", Shop(1), Shop(2));

        var report = result.ExpectReport(0, "applicable");
        var members = report.Items("changes").Select(change => change.Text("member")).ToList();
        Assert.Equal("diff", report.Text("command"));
        Assert.Contains(members, member => member.Contains("Price", StringComparison.Ordinal));
        Assert.DoesNotContain(members, member => member.Contains("Probe", StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_text_form_names_the_changed_member() =>
        (await ProteusCli.RunAsync("diff", Shop(1), Shop(2))).ExpectExit(0).ExpectText("Price");

    [Fact]
    public async Task A_release_does_not_differ_from_itself()
    {
        var result = await ProteusCli.RunJsonAsync("diff", Shop(1), Shop(1));

        Assert.Empty(result.ExpectReport(0, "unchanged").Items("changes"));
    }

    [Fact]
    public async Task A_refusal_names_the_member_and_says_what_to_do()
    {
        var result = await ProteusCli.RunJsonAsync("diff", Retyped(1), Retyped(2));

        var errors = result.ExpectReport(1, "refused").Items("diagnostics").Where(diagnostic => diagnostic.Text("severity") == "error");
        result.Expect(
            errors.Any(error => error.Text("member").Contains("Weight", StringComparison.Ordinal) && error.HasText("advice")),
            "an error about Parcel.Weight, with advice");
    }

    [Fact]
    public async Task A_refusal_that_depends_on_live_state_is_a_warning()
    {
        var program = CaseFile.Named("types/removed-enum-member-in-use-needs-a-transformer");

        var result = await ProteusCli.RunJsonAsync("diff", ReleaseCompiler.Default.Compile(program, 1), ReleaseCompiler.Default.Compile(program, 2));

        Assert.Contains(result.ExpectReport(0, "applicable").Items("diagnostics"), d => (d.Text("code"), d.Text("severity")) == ("PRO4007", "warning"));
    }

    [Fact]
    public async Task A_missing_folder_is_bad_input()
    {
        using var scratch = new TempFolder();

        var result = await ProteusCli.RunJsonAsync("diff", scratch.PathOf("absent"), Shop(2));

        result.ExpectBadInput("PRO1008");
    }
}
