namespace Proteus.Tests.Harness;

/// <summary>The version of .NET that a release asks for, and the folder of assemblies that it compiles against.</summary>
internal sealed record Framework(int Major, string References)
{
    public static Framework Current { get; } = new(Environment.Version.Major, Path.Combine(AppContext.BaseDirectory, "refs"));

    public static Framework Web { get; } = Current with { Name = "Microsoft.AspNetCore.App" };

    public string Name { get; init; } = "Microsoft.NETCore.App";

    public string Attribute =>
        $"""[assembly: System.Runtime.Versioning.TargetFramework(".NETCoreApp,Version=v{Major}.0")]""";

    public string RuntimeConfig => $$"""
        {
          "runtimeOptions": {
            "tfm": "net{{Major}}.0",
            "framework": { "name": "{{Name}}", "version": "{{Major}}.0.0" },
            "configProperties": { "System.Globalization.Invariant": true }
          }
        }
        """;
}
