using Proteus.Tests.Commands;
using Proteus.Tests.Harness;

namespace Proteus.Tests.Limits;

internal static class Agents
{
    public static string Hoard(int release) => ReleaseCompiler.Default.Compile(Programs.Source("hoard"), release);

    /// <summary>The variables that start a program with the agent of the tool under test.</summary>
    public static async Task<Dictionary<string, string>> VariablesAsync()
    {
        var result = (await ProteusCli.RunJsonAsync("run", "--env")).ExpectExit(0);
        return result.Json.GetProperty("environment").EnumerateObject().ToDictionary(v => v.Name, v => v.Value.GetString()!);
    }

    /// <summary>The folder of the tool under test.</summary>
    public static async Task<string> FolderAsync() => Path.GetDirectoryName((await VariablesAsync())["CORECLR_PROFILER_PATH"])!;
}
