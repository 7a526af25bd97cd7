using Proteus.Tests.Harness;

namespace Proteus.Tests.Commands;

public class UsageTests
{
    [Fact]
    public async Task The_version_is_all_that_standard_output_holds()
    {
        var result = await ProteusCli.RunAsync("--version");

        Assert.Matches(@"\A[^\n]*\d+\.\d+\.\d+[^\n]*\n\z", result.ExpectExit(0).Output);
    }

    [Fact]
    public async Task Help_names_the_commands() =>
        (await ProteusCli.RunAsync("--help")).ExpectExit(0).ExpectText("apply").ExpectText("diff").ExpectText("status");

    [Theory]
    [InlineData("teleport")]
    [InlineData("apply")]
    [InlineData("apply twelve .")]
    [InlineData($"apply {BadProcessTests.ImpossiblePid}")]
    [InlineData($"apply {BadProcessTests.ImpossiblePid} . --timeout soon")]
    [InlineData($"apply {BadProcessTests.ImpossiblePid} . --timeout -1")]
    [InlineData("diff .")]
    [InlineData("diff . . --colourful")]
    public async Task Bad_usage_is_reported_in_JSON_too(string commandLine) =>
        (await ProteusCli.RunJsonAsync(commandLine.Split(' '))).ExpectBadInput("PRO1001");

    [Fact]
    public async Task Bad_usage_has_its_code_in_the_text_form() =>
        (await ProteusCli.RunAsync("apply")).ExpectExit(2).ExpectText("PRO1001");
}
