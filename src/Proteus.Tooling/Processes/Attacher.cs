using Proteus.Runtime;

namespace Proteus.Tooling.Processes;

/// <summary>Checks that a process can be updated, and puts the agent into it.</summary>
internal static class Attacher
{
    private const int SupportedMajor = 10;
    private const string AgentFile = AgentLoader.AgentFile;

    /// <summary>The environment in which a program has the agent from its first instruction.</summary>
    public static Dictionary<string, string> StartupVariables =>
        new()
        {
            ["CORECLR_ENABLE_PROFILING"] = "1",
            ["CORECLR_PROFILER"] = AgentLoader.AgentId.ToString("B").ToUpperInvariant(),
            ["CORECLR_PROFILER_PATH"] = Path.Combine(AppContext.BaseDirectory, AgentFile),
        };

    public static byte[] HostAdapter => File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, $"{Runtime.Hosting.Host.Adapter}.dll"));

    /// <summary>By its thread, since the CLR maps a profiler's library even when it then rejects it.</summary>
    public static bool HasAgent(LinuxProcess process) =>
        process.Mappings.Any(m => m.Path.EndsWith($"/{AgentFile}", StringComparison.Ordinal)) && process.HasThread(AgentStatus.WorkerThread);

    /// <summary>Everything that can be known without touching the process.</summary>
    public static void Check(LinuxProcess process)
    {
        if (Executables.Obstacle(process) is { } obstacle)
        {
            throw new ProteusException(Problem.UnsupportedRuntime, $"Process {process.Id} {obstacle}.");
        }

        if (!process.IsDotNet)
        {
            throw new ProteusException(Problem.NotDotNet, $"Process {process.Id} ({process.Program}) does not run on the .NET runtime.");
        }

        if (process.RuntimeVersion() is var version && version?.Major != SupportedMajor)
        {
            throw new ProteusException(
                Problem.UnsupportedRuntime,
                $"Process {process.Id} runs on {(version == null ? "a .NET that is still starting or cannot be read" : $".NET {version.Major}")}."
            );
        }

        if (
            process.Environment.GetValueOrDefault("CORECLR_PROFILER_PATH") is { } profiler
            && !profiler.EndsWith(AgentFile, StringComparison.Ordinal)
            && process.Mappings.Any(m => m.Path == profiler)
        )
        {
            throw new ProteusException(Problem.ProfilerSlotTaken, $"Process {process.Id} already has the profiler {profiler}.");
        }

        string[] switches = ["EnableDiagnostics", "EnableDiagnostics_IPC", "EnableDiagnostics_Profiler"];
        var off = switches
            .SelectMany(s => new[] { $"DOTNET_{s}", $"COMPlus_{s}" })
            .FirstOrDefault(v => process.Environment.GetValueOrDefault(v) == "0");
        if (!HasAgent(process) && (off != null || !File.Exists(process.DiagnosticsSocket)))
        {
            throw new ProteusException(
                Problem.DiagnosticsOff,
                off != null
                    ? $"Process {process.Id} was started with {off}=0."
                    : $"Process {process.Id} has no diagnostics socket at {process.DiagnosticsSocket}."
            );
        }
    }

    /// <summary>Null if the agent is not there.</summary>
    public static Target? TryConnect(LinuxProcess process)
    {
        LocalSocket? socket = null;
        try
        {
            socket = process.IsAlive ? Namespaces.Connect(process) : null;
        }
        catch (TimeoutException)
        {
            Silence.GiveUp(process);
        }

        if (socket != null && socket.Peer.Process != process.Id)
        {
            socket.Dispose();
            throw new ProteusException(
                Problem.AnotherUser,
                $"Another process has taken the name of process {process.Id}'s control channel."
            );
        }

        return socket == null ? null : new Target(process, socket);
    }

    /// <summary>For an update. Attaches if need be, and leaves a process alone that has no room for it.</summary>
    public static Target Connect(LinuxProcess process)
    {
        var hasAgent = HasAgent(process);
        var need = hasAgent ? Need.Update : Need.Attach;
        var headroom = new Headroom(process);
        headroom.Require(need);
        OwnMemory.Confine(process.Id, headroom.SharedMemory, need);
        if (TryConnect(process) is { } ready)
        {
            return ready;
        }

        var loader = new AgentLoader(process);
        if (!hasAgent)
        {
            loader.Load();
        }

        return loader.AwaitChannel();
    }
}
