using System.Collections;
using System.Runtime.InteropServices;

namespace Proteus.Tooling.Processes;

/// <summary><c>run</c>: becomes the program, with the agent in it. The process id, streams, signals and exit code are then the program's own.</summary>
internal static partial class Launcher
{
    public static void Run(string app, IEnumerable<string> arguments)
    {
        if (!File.Exists(app))
        {
            throw new ProteusException(Problem.NoSuchRelease, $"There is no file {app}.");
        }

        var variables = Environment.GetEnvironmentVariables().Cast<DictionaryEntry>().ToDictionary(v => $"{v.Key}", v => $"{v.Value}");
        if (
            variables.GetValueOrDefault("CORECLR_ENABLE_PROFILING") == "1"
            && variables.GetValueOrDefault("CORECLR_PROFILER") != Attacher.StartupVariables["CORECLR_PROFILER"]
        )
        {
            throw new ProteusException(Problem.ProfilerSlotTaken, "The environment names another profiler in CORECLR_PROFILER.");
        }

        Attacher.StartupVariables.ToList().ForEach(v => variables[v.Key] = v.Value);
        string[] command = [.. CommandFor(app), .. arguments];

        // The program's runtime will want these same names, since it has this process's id and start time.
        var self = new LinuxProcess(Environment.ProcessId);
        Directory
            .GetFiles(Path.GetDirectoryName(self.DiagnosticsSocket)!, $"clr-debug-pipe-{self.OwnId}-*")
            .Append(self.DiagnosticsSocket)
            .ToList()
            .ForEach(File.Delete);
        _ = Execute(command[0], [.. command, null], [.. variables.Select(v => $"{v.Key}={v.Value}"), null]);
        throw new ProteusException(Problem.NoSuchRelease, $"{command[0]} cannot be run: {Marshal.GetLastPInvokeErrorMessage()}.");
    }

    /// <summary>An assembly is started by the tool's own <c>dotnet</c>, and an executable by itself.</summary>
    public static string[] CommandFor(string app) =>
        Path.GetExtension(app) == ".dll"
            ? [Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", "dotnet")), Path.GetFullPath(app)]
            : [Path.GetFullPath(app)];

    [LibraryImport("libc", EntryPoint = "execve", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Execute(string path, string?[] arguments, string?[] environment);
}
