using System.Security.Cryptography;
using System.Text;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Histories;

/// <summary>Publishes a package's driver program against one version of it, as a user would.</summary>
internal static class DriverRelease
{
    public const string Assembly = "Driver.dll";

    /// <summary>Returns the release folder, which is reused while the driver's source stays the same.</summary>
    public static string Publish(string package, string version)
    {
        var sources = Sources(package, version);
        var hash = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Concat(sources.Values))));
        var project = Workspace.Folder("projects", package, version);
        var release = Workspace.Folder("releases", package, version);
        var stamp = Path.Combine(project, "published");
        if (File.Exists(stamp) && File.ReadAllText(stamp) == hash && File.Exists(Path.Combine(release, Assembly)))
        {
            return release;
        }

        File.Delete(stamp);
        foreach (var (name, text) in sources)
        {
            File.WriteAllText(Path.Combine(project, name), text);
        }

        Tool.Dotnet("publish", project, "--configuration", "Release", "--output", release);
        File.WriteAllText(stamp, hash);
        return release;
    }

    private static SortedDictionary<string, string> Sources(string package, string version) => new(StringComparer.Ordinal)
    {
        ["Program.cs"] = Driver("Program"),
        ["Subject.cs"] = Driver(package),
        ["Release.cs"] = $$"""static class Release { public static string Version() => "{{version}}"; }""",

        // These three keep the repository's own build settings out.
        ["Directory.Build.props"] = "<Project />",
        ["Directory.Packages.props"] = "<Project />",
        [".editorconfig"] = "root = true",

        ["Driver.csproj"] = $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <InvariantGlobalization>true</InvariantGlobalization>
                <UseAppHost>false</UseAppHost>
                <RunAnalyzers>false</RunAnalyzers>
                <NuGetAudit>false</NuGetAudit>
                <EnableSourceControlManagerQueries>false</EnableSourceControlManagerQueries>
              </PropertyGroup>
              <ItemGroup>
                <PackageReference Include="{package}" Version="[{version}]" />
              </ItemGroup>
            </Project>
            """,
    };

    private static string Driver(string name) =>
        File.ReadAllText(Path.Combine(Workspace.Root, "tests", "Proteus.Trials", "Histories", "Drivers", $"{name}.cs"));
}
