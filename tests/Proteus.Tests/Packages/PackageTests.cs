using Proteus.Tests.Harness;

namespace Proteus.Tests.Packages;

/// <summary>Uses the packed packages from an empty folder, as someone without the checkout would.</summary>
public sealed class PackageTests : IDisposable
{
    private const string LoopsOutput = "20|1234 4|a,b,|0f1fcf3ff|1.l.3.l4.l|16|533|3|3|12|4|1000";

    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_tool_installs_and_updates_a_process()
    {
        var tools = scratch.PathOf("my tools");
        await Sdk.DotnetAsync("tool", "install", "Proteus.Tool", "--tool-path", tools, "--source", await PackAsync("Proteus.Cli"));
        var source = CaseFile.Named("code/added-fields-belong-to-each-object");
        using var app = await RunningApp.StartAsync(ReleaseCompiler.Default.Compile(source, 1));

        var result = await Sdk.RunAsync(Path.Combine(tools, "proteus"), "apply", app.Pid, ReleaseCompiler.Default.Compile(source, 2));

        result.ExpectExit(0);
        Assert.Equal("V2", await app.ReleaseAsync());
    }

    [Fact]
    public async Task The_api_package_prepares_a_program_once_and_changes_nothing_that_it_does()
    {
        var project = Sdk.NewProject(scratch.PathOf("café app"), "loops.cs", $"""
            <PropertyGroup>
              <RestoreSources>{await PackAsync("Proteus.Api")}</RestoreSources>
              <RestorePackagesPath>{scratch.PathOf("packages")}</RestorePackagesPath>
            </PropertyGroup>
            <ItemGroup><PackageReference Include="Proteus.Api" Version="*" /></ItemGroup>
            """);
        var prepared = Path.Combine(project, "obj", "Release", "net10.0", "prepared", "app.dll");

        await Sdk.DotnetAsync("build", project, "-c", "Release", "-o", scratch.PathOf("built"));
        var written = File.GetLastWriteTimeUtc(prepared);
        await Sdk.DotnetAsync("publish", project, "-c", "Release", "-o", scratch.PathOf("published"));
        Assert.Equal(written, File.GetLastWriteTimeUtc(prepared));
        await Sdk.DotnetAsync("build", project, "-c", "Release", "-o", scratch.PathOf("plain"), "-p:ProteusPrepare=false");

        foreach (var (folder, isPrepared) in new[] { ("built", true), ("published", true), ("plain", false) })
        {
            var app = Path.Combine(scratch.PathOf(folder), "app.dll");
            Assert.Equal(isPrepared, (await File.ReadAllBytesAsync(app)).AsSpan().IndexOf("$Turn"u8) >= 0);
            Assert.Equal(LoopsOutput, (await Sdk.DotnetAsync(app)).Output.Trim());
        }
    }

    private async Task<string> PackAsync(string project)
    {
        await Sdk.DotnetAsync("pack", Path.Combine(Repository.Root, "src", project), "-c", "Release", "-o", scratch.PathOf("feed"), "--disable-build-servers");
        return scratch.PathOf("feed");
    }
}
