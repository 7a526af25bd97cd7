using Proteus.Tests.Harness;

namespace Proteus.Tests.Packages;

public sealed class BuiltProgramTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task Source_generated_json_follows_added_renamed_and_removed_properties()
    {
        var project = Sdk.NewProject(scratch.PathOf("project"), "receipts.cs");
        foreach (var edition in new[] { "V1", "V2" })
        {
            await Sdk.DotnetAsync("build", project, "-c", "Release", "-o", scratch.PathOf(edition), $"-p:Edition={edition}");
        }

        using var app = await RunningApp.StartAsync(scratch.PathOf("V1"));
        Assert.Equal("""[{"Id":4,"Legacy":false,"Lines":[{"Item":"tea"}]}] {"Id":5,"Legacy":true,"Lines":[]}""", await app.ProbeAsync());

        (await ProteusCli.RunAsync("apply", app.Pid, scratch.PathOf("V2"), "--timeout", "5")).ExpectExit(0);

        Assert.Equal("""[{"Number":4,"Note":"none","Lines":[{"Item":"tea","Count":1}]}] {"Number":6,"Note":"read","Lines":[]}""", await app.ProbeAsync());
    }
}
