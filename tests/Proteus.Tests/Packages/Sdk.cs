using Proteus.Tests.Harness;

namespace Proteus.Tests.Packages;

/// <summary>Builds programs with the real SDK, for what the in-process compiler cannot do.</summary>
internal static class Sdk
{
    public static string NewProject(string folder, string program, string settings = "")
    {
        Directory.CreateDirectory(folder);
        File.Copy(Path.Combine(Repository.Cases, "programs", program), Path.Combine(folder, program));
        File.WriteAllText(Path.Combine(folder, "app.csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net10.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <DefineConstants>$(DefineConstants);$(Edition)</DefineConstants>
              </PropertyGroup>
              {settings}
            </Project>
            """);
        return folder;
    }

    public static async Task<CommandResult> RunAsync(string program, params string[] arguments)
    {
        using var command = new RunningCommand(program, arguments, TimeSpan.FromMinutes(5));
        return await command.Result;
    }

    public static async Task<CommandResult> DotnetAsync(params string[] arguments) => (await RunAsync("dotnet", arguments)).ExpectExit(0);
}
