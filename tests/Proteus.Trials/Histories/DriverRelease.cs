using Proteus.Trials.Harness;

namespace Proteus.Trials.Histories;

/// <summary>A package's driver program, built against one version of it.</summary>
internal static class DriverRelease
{
    public const string Assembly = "Driver.dll";

    public static string Publish(string package, string version) => Publisher.Publish(package, version, new()
    {
        ["Program.cs"] = Publisher.Source("Histories", "Drivers", "Program.cs"),
        ["Subject.cs"] = Publisher.Source("Histories", "Drivers", $"{package}.cs"),
        ["Release.cs"] = $$"""static class Release { public static string Version() => "{{version}}"; }""",
        ["Driver.csproj"] = Publisher.Project($"""<ItemGroup><PackageReference Include="{package}" Version="[{version}]" /></ItemGroup>"""),
    });
}
