using System.Diagnostics;
using Proteus.Tests.Harness;
using Proteus.Tests.Packages;

namespace Proteus.Tests.Compatibility;

/// <summary>The released version of Proteus, built from the repository's history into <c>artifacts/released</c>.</summary>
internal static class ReleasedProteus
{
    private const string Commit = "13e6ab94ffac809e94f862dd222e243122953c93";

    private static readonly string Root = Path.Combine(Repository.Root, "artifacts", "released", Commit[..7]);
    private static readonly Lazy<Task> Built = new(BuildAsync);

    private static string Api => Output("Proteus.Api", "Proteus.Api.dll");

    private static string Cli => Output("Proteus.Cli", "proteus.dll");

    public static async Task<CommandResult> RunAsync(params string[] arguments)
    {
        await Built.Value;
        return await Sdk.RunAsync("dotnet", [Cli, .. arguments]);
    }

    public static async Task<ProcessStartInfo> CommandAsync(params string[] arguments)
    {
        await Built.Value;
        return new ProcessStartInfo("dotnet", [Cli, .. arguments]);
    }

    /// <summary>The path of one of its assemblies.</summary>
    public static async Task<string> AssemblyAsync(string name)
    {
        await Built.Value;
        return Output("Proteus.Cli", $"{name}.dll");
    }

    /// <summary>Makes a release what a build with the released package would have written.</summary>
    public static async Task PrepareAsync(string release)
    {
        await Built.Value;
        var app = Path.Combine(release, "app.dll");
        var api = Path.Combine(release, Path.GetFileName(Api));
        var prepared = Directory.CreateDirectory($"{release}.prepared").FullName;
        File.Copy(Api, api, overwrite: true);
        string[] lines = [app, Path.Combine(prepared, "app.dll"), api, .. Directory.GetFiles(Framework.Current.References, "*.dll")];
        File.WriteAllLines($"{release}.txt", lines);
        await Sdk.DotnetAsync(Output("Proteus.Compiler", "Proteus.Compiler.dll"), $"{release}.txt");
        foreach (var file in Directory.GetFiles(prepared))
        {
            File.Move(file, Path.Combine(release, Path.GetFileName(file)), overwrite: true);
        }
    }

    private static string Output(string project, string file) => Path.Combine(Root, "artifacts", "bin", project, "release", file);

    private static async Task BuildAsync()
    {
        var stamp = Path.Combine(Root, ".built");
        if (File.Exists(stamp))
        {
            return;
        }

        var archive = Path.Combine(Directory.CreateDirectory(Root).FullName, "source.tar");
        string[] parts = ["src", "README.md", ".editorconfig", "Directory.Build.props", "Directory.Packages.props"];
        var result = await Sdk.RunAsync("git", ["-C", Repository.Root, "archive", "--output", archive, Commit, .. parts]);
        result.Expect(result.ExitCode == 0, "a clone that has the released commit (git fetch --unshallow)");
        await System.Formats.Tar.TarFile.ExtractToDirectoryAsync(archive, Root, overwriteFiles: true);
        var solution = Path.Combine(Root, "Released.slnx");
        await File.WriteAllTextAsync(solution, """
            <Solution>
              <Project Path="src/Proteus.Api/Proteus.Api.csproj" />
              <Project Path="src/Proteus.Cli/Proteus.Cli.csproj" />
              <Project Path="src/Proteus.Compiler/Proteus.Compiler.csproj" />
              <Project Path="src/Proteus.Hosting/Proteus.Hosting.csproj" />
              <Project Path="src/Proteus.Runtime/Proteus.Runtime.csproj" />
              <Project Path="src/Proteus.Tooling/Proteus.Tooling.csproj" />
            </Solution>
            """);

        // A later SDK may have warnings that the release never met.
        string[] lenient = ["-p:RunAnalyzers=false", "-p:TreatWarningsAsErrors=false"];
        await Sdk.DotnetAsync(["build", solution, "--configuration", "Release", "-nodeReuse:false", .. lenient]);
        await File.WriteAllTextAsync(stamp, Commit);
    }
}
