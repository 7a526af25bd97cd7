using System.Diagnostics;
using System.IO.Compression;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Packages;

/// <summary>Uses the packed packages from an empty folder, as someone without the checkout would.</summary>
public sealed class PackageTests : IDisposable
{
    private const string LoopsOutput = "20|1234 4|a,b,|0f1fcf3ff|1.l.3.l4.l|16|533|3|3|12|4|1000";

    private static readonly string[] Projects = ["Proteus.Cli", "Proteus.Api", "Proteus.AspNetCore", "Proteus.Loading"];
    private static readonly Lazy<Task<string>> Feed = new(PackAsync);

    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_tool_and_the_libraries_install_and_update_a_program()
    {
        var (tools, feed) = (scratch.PathOf("my tools"), await Feed.Value);
        await Sdk.DotnetAsync("tool", "install", "Proteus.Tool", "--tool-path", tools, "--source", feed);
        var (proteus, project) = (
            Path.Combine(tools, "proteus"),
            await NewProjectAsync("packaged.cs", "Proteus.AspNetCore", "Proteus.Loading")
        );
        await Sdk.DotnetAsync("publish", project, "-c", "Release", "-o", scratch.PathOf("v1"));
        await Sdk.DotnetAsync("publish", project, "-c", "Release", "-o", scratch.PathOf("v2"), "-p:Edition=V2");
        (await Sdk.RunAsync(proteus, "pack", scratch.PathOf("v1"), scratch.PathOf("v2"), "-o", scratch.PathOf("x.patch"))).ExpectExit(0);
        using var app = await RunningApp.StartAsync(
            new ProcessStartInfo(proteus, ["run", scratch.PathOf("v1/app.dll"), "--urls", "http://127.0.0.1:0"])
            {
                WorkingDirectory = scratch.PathOf("v1"),
            }
        );
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(await app.ProbeAsync()) };
        Assert.Equal("1 Malformed", await client.GetStringAsync("/"));

        (await Sdk.RunAsync(proteus, "apply", app.Pid, scratch.PathOf("x.patch"))).ExpectExit(0);

        Assert.Equal(("2 Malformed", "added"), (await client.GetStringAsync("/"), await client.GetStringAsync("/added")));
    }

    [Fact]
    public async Task Each_package_has_a_readme_and_symbols()
    {
        var packages = Directory.GetFiles(await Feed.Value, "*.nupkg");

        Assert.Equal(Projects.Length, packages.Length);
        Assert.All(packages, file =>
        {
            using ZipArchive package = ZipFile.OpenRead(file),
                symbols = ZipFile.OpenRead(Path.ChangeExtension(file, ".snupkg"));
            Assert.NotNull(package.GetEntry("README.md"));
            Assert.Contains(symbols.Entries, e => e.Name.EndsWith(".pdb", StringComparison.Ordinal));
        });
    }

    [Fact]
    public async Task The_api_package_prepares_a_program_once_and_changes_nothing_that_it_does()
    {
        var project = await NewProjectAsync("loops.cs", "Proteus.Api");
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

    private static async Task<string> PackAsync()
    {
        var feed = Directory.CreateDirectory(Path.Combine(Repository.Root, "artifacts", "test-feed")).FullName;
        Array.ForEach(Directory.GetFiles(feed), File.Delete);
        foreach (var project in Projects)
        {
            await Sdk.DotnetAsync(
                "pack",
                Path.Combine(Repository.Root, "src", project),
                "-c",
                "Release",
                "-o",
                feed,
                "--disable-build-servers"
            );
        }

        return feed;
    }

    private async Task<string> NewProjectAsync(string program, params string[] packages) =>
        Sdk.NewProject(
            scratch.PathOf("café app"),
            program,
            $"""
            <PropertyGroup>
              <RestoreSources>{await Feed.Value}</RestoreSources>
              <RestorePackagesPath>{scratch.PathOf("packages")}</RestorePackagesPath>
            </PropertyGroup>
            <ItemGroup>{string.Concat(packages.Select(p => $"<PackageReference Include=\"{p}\" Version=\"*\" />"))}</ItemGroup>
            """
        );
}
