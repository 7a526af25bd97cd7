using System.Security.Cryptography;
using System.Text;

namespace Proteus.Trials.Harness;

/// <summary>Publishes a program with the real SDK, outside the repository's build settings, as a user would.</summary>
internal static class Publisher
{
    /// <summary>Files that keep the repository's own build settings out of a project.</summary>
    public static Dictionary<string, string> Isolation =>
        new() { ["Directory.Packages.props"] = "<Project />", ["Directory.Build.props"] = "<Project />", [".editorconfig"] = "root = true" };

    public static string Source(params string[] path) => File.ReadAllText(Path.Combine([Workspace.Root, "tests", "Proteus.Trials", .. path]));

    /// <param name="items">What goes in the project file after its settings.</param>
    public static string Project(string items, string sdk = "Microsoft.NET.Sdk") => $"""
        <Project Sdk="{sdk}">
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
          {items}
        </Project>
        """;

    /// <summary>Returns the release folder, which is reused while the files stay the same.</summary>
    public static string Publish(string name, string version, Dictionary<string, string> files)
    {
        files = files.Concat(Isolation).ToDictionary();
        var hash = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Concat(files.Values))));
        var project = Workspace.Folder("projects", name, version);
        var release = Workspace.Folder("releases", name, version);
        var stamp = Path.Combine(project, "published");
        if (File.Exists(stamp) && File.ReadAllText(stamp) == hash && Directory.EnumerateFiles(release).Any())
        {
            return release;
        }

        File.Delete(stamp);
        foreach (var (file, text) in files)
        {
            File.WriteAllText(Path.Combine(project, file), text);
        }

        Tool.Dotnet("publish", project, "--configuration", "Release", "--output", Workspace.EmptyFolder("releases", name, version));
        File.WriteAllText(stamp, hash);
        return release;
    }
}
