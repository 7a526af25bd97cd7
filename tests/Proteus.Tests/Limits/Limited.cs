using System.Globalization;
using Proteus.Tests.Harness;
using Proteus.Tests.Packages;

namespace Proteus.Tests.Limits;

/// <summary>Reads what a test's own process uses, and moves its soft limits.</summary>
internal static class Limited
{
    public const long Megabyte = 1 << 20;

    /// <summary>A number from its status file. Sizes are in kilobytes there.</summary>
    public static long Status(this RunningApp app, string name)
    {
        var line = File.ReadLines($"/proc/{app.Pid}/status").First(l => l.StartsWith($"{name}:", StringComparison.Ordinal));
        return long.Parse(line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)[1], CultureInfo.InvariantCulture);
    }

    /// <summary>Leaves it so much of a resource, by the name that <c>prlimit</c> has for it.</summary>
    public static Task LeaveAsync(this RunningApp app, string resource, long spare, params string[] asUser)
    {
        var used = resource switch
        {
            "as" => app.Status("VmSize") * 1024,
            "data" => app.Status("VmData") * 1024,
            "nofile" => Directory.GetFileSystemEntries($"/proc/{app.Pid}/fd").Length,
            "nproc" => app.Status("Threads"),
            _ => 0,
        };
        return PrlimitAsync(app, asUser, $"--{resource}={used + spare}:");
    }

    public static async Task LiftAsync(this RunningApp app, string resource, params string[] asUser)
    {
        var hard = await PrlimitAsync(app, asUser, $"--{resource}", "--output=HARD", "--noheadings");
        await PrlimitAsync(app, asUser, $"--{resource}={hard.Output.Trim()}:");
    }

    private static async Task<CommandResult> PrlimitAsync(RunningApp app, string[] asUser, params string[] arguments) =>
        (await Sdk.RunAsync("env", [.. asUser, "prlimit", "--pid", app.Pid, .. arguments])).ExpectExit(0);
}
