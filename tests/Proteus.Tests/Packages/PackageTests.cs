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
        await DotnetAsync("tool", "install", "Proteus.Tool", "--tool-path", tools, "--source", await PackAsync("Proteus.Cli"));
        var source = CaseFile.Named("code/added-fields-belong-to-each-object");
        using var app = await RunningApp.StartAsync(ReleaseCompiler.Default.Compile(source, 1));

        var result = await RunAsync(Path.Combine(tools, "proteus"), "apply", app.Pid, ReleaseCompiler.Default.Compile(source, 2));

        result.ExpectExit(0);
        Assert.Equal("V2", await app.ReleaseAsync());
    }

    [Fact]
    public async Task The_api_package_prepares_a_program_once_and_changes_nothing_that_it_does()
    {
        var project = Directory.CreateDirectory(scratch.PathOf("café app")).FullName;
        File.Copy(Path.Combine(Repository.Cases, "programs", "loops.cs"), Path.Combine(project, "loops.cs"));
        await File.WriteAllTextAsync(Path.Combine(project, "app.csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <RestoreSources>{await PackAsync("Proteus.Api")}</RestoreSources>
                <RestorePackagesPath>{scratch.PathOf("packages")}</RestorePackagesPath>
              </PropertyGroup>
              <ItemGroup><PackageReference Include="Proteus.Api" Version="*" /></ItemGroup>
            </Project>
            """);
        var prepared = Path.Combine(project, "obj", "Release", "net10.0", "prepared", "app.dll");

        await DotnetAsync("build", project, "-c", "Release", "-o", scratch.PathOf("built"));
        var written = File.GetLastWriteTimeUtc(prepared);
        await DotnetAsync("publish", project, "-c", "Release", "-o", scratch.PathOf("published"));
        Assert.Equal(written, File.GetLastWriteTimeUtc(prepared));
        await DotnetAsync("build", project, "-c", "Release", "-o", scratch.PathOf("plain"), "-p:ProteusPrepare=false");

        foreach (var (folder, isPrepared) in new[] { ("built", true), ("published", true), ("plain", false) })
        {
            var app = Path.Combine(scratch.PathOf(folder), "app.dll");
            Assert.Equal(isPrepared, (await File.ReadAllBytesAsync(app)).AsSpan().IndexOf("$Turn"u8) >= 0);
            Assert.Equal(LoopsOutput, (await DotnetAsync(app)).Output.Trim());
        }
    }

    private static async Task<CommandResult> RunAsync(string program, params string[] arguments)
    {
        using var command = new RunningCommand(program, arguments, TimeSpan.FromMinutes(5));
        return await command.Result;
    }

    private static async Task<CommandResult> DotnetAsync(params string[] arguments) => (await RunAsync("dotnet", arguments)).ExpectExit(0);

    private async Task<string> PackAsync(string project)
    {
        await DotnetAsync("pack", Path.Combine(Repository.Root, "src", project), "-c", "Release", "-o", scratch.PathOf("feed"), "--disable-build-servers");
        return scratch.PathOf("feed");
    }
}
