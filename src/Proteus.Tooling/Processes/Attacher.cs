using System.Diagnostics;
using System.Text;
using Microsoft.Diagnostics.NETCore.Client;

namespace Proteus.Tooling.Processes;

/// <summary>Checks that a process can be updated, and puts the agent into it.</summary>
internal static class Attacher
{
    private const int SupportedMajor = 10;
    private const string AgentFile = "libproteus-agent.so";
    private const string AgentThread = "proteus-agent";

    private static readonly Guid AgentId = new("7D1F0A52-6B0C-4E55-9C1B-50524F544555");
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    /// <summary>The environment in which a program has the agent from its first instruction.</summary>
    public static Dictionary<string, string> StartupVariables =>
        new()
        {
            ["CORECLR_ENABLE_PROFILING"] = "1",
            ["CORECLR_PROFILER"] = AgentId.ToString("B").ToUpperInvariant(),
            ["CORECLR_PROFILER_PATH"] = Path.Combine(AppContext.BaseDirectory, AgentFile),
        };

    public static byte[] HostAdapter => File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, $"{Runtime.Hosting.Host.Adapter}.dll"));

    /// <summary>By its thread, since the CLR maps a profiler's library even when it then rejects it.</summary>
    public static bool HasAgent(LinuxProcess process) =>
        process.Mappings.Any(m => m.Path.EndsWith($"/{AgentFile}", StringComparison.Ordinal)) && process.HasThread(AgentThread);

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
        var socket = process.IsAlive ? Namespaces.Connect(process) : null;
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

    public static Target Connect(LinuxProcess process)
    {
        if (TryConnect(process) is { } ready)
        {
            return ready;
        }

        if (HasAgent(process))
        {
            return AwaitChannel(process);
        }

        string[] files = [Path.Combine(AppContext.BaseDirectory, AgentFile), typeof(Wire).Assembly.Location];
        var lent = process.Shares("mnt") ? null : Namespaces.Lend(process, files);
        try
        {
            var paths = Array.ConvertAll(files, f => lent == null ? f : Path.Combine(lent, Path.GetFileName(f)));
            Attach(process, paths[0], paths[1]);
            return AwaitChannel(process);
        }
        finally
        {
            Shipping.Disk.Discard(lent == null ? null : process.Reach(lent));
        }
    }

    private static Target AwaitChannel(LinuxProcess process)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Patience && process.IsAlive; Thread.Sleep(5))
        {
            if (TryConnect(process) is { } target)
            {
                return target;
            }
        }

        throw process.IsAlive
            ? new ProteusException(
                Problem.UnsupportedRuntime,
                $"The agent is in process {process.Id}, but its control channel cannot be reached. The process may be trimmed or stopped."
            )
            : new ProteusException(Problem.ProcessEnded, $"Process {process.Id} ended.");
    }

    private static void Attach(LinuxProcess process, string agent, string runtime)
    {
        try
        {
            var connector = DiagnosticsClientConnector
                .FromDiagnosticPort($"{process.DiagnosticsSocket},connect", CancellationToken.None)
                .GetAwaiter()
                .GetResult();
            if (
                !Task.Run(() => connector!.Instance.AttachProfiler(Patience, AgentId, agent, Encoding.UTF8.GetBytes(runtime)))
                    .Wait(Patience)
            )
            {
                throw new ProteusException(
                    Problem.DiagnosticsOff,
                    $"Process {process.Id} does not answer on its diagnostics socket. It may be stopped."
                );
            }
        }
        catch (AggregateException e)
            when (e.InnerException is DiagnosticsClientException or IOException or System.Net.Sockets.SocketException)
        {
            // Another command may have attached this same agent a moment ago.
            if (e.InnerException is not ProfilerAlreadyActiveException || !SpinWait.SpinUntil(() => process.HasThread(AgentThread), 1000))
            {
                throw e.InnerException is ProfilerAlreadyActiveException
                    ? new ProteusException(Problem.ProfilerSlotTaken, $"Process {process.Id} already has a profiler.")
                    : new ProteusException(
                        Problem.DiagnosticsOff,
                        $"Process {process.Id} would not load {agent}: {e.InnerException.Message}"
                    );
            }
        }
    }
}
