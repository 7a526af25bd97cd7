using System.Diagnostics;
using System.Text;
using Microsoft.Diagnostics.NETCore.Client;
using Proteus.Runtime;

namespace Proteus.Tooling.Processes;

/// <summary>Has a process load the agent, over its diagnostics socket, and says why if it will not.</summary>
internal sealed class AgentLoader(LinuxProcess process)
{
    public const string AgentFile = "libproteus-agent.so";

    public static readonly Guid AgentId = new("7D1F0A52-6B0C-4E55-9C1B-50524F544555");

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    /// <summary>Longer than the agent waits before it tries again to start the runtime.</summary>
    private static readonly TimeSpan RetryPatience = TimeSpan.FromSeconds(3);

    private readonly string[] files = [Path.Combine(AppContext.BaseDirectory, AgentFile), typeof(Wire).Assembly.Location];

    public void Load()
    {
        Silence.ThrowIfStopped(process);

        // The process would take a library that it has loaded for the file that now has its name.
        var hasOlderCopy = process.Mappings.Any(m => m.IsDeleted && m.Path == files[0]);
        if (process.Shares("mnt") && !hasOlderCopy && TryAttach(files[0], files[1]))
        {
            return;
        }

        var lent = Namespaces.Lend(process, files);
        try
        {
            _ = TryAttach(Path.Combine(lent, AgentFile), Path.Combine(lent, Path.GetFileName(files[1])));
        }
        finally
        {
            Shipping.Disk.Discard(process.Reach(lent));
        }
    }

    /// <summary>Waits for an agent that is in the process to start the managed runtime.</summary>
    public Target AwaitChannel()
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Patience && process.IsAlive; Thread.Sleep(5))
        {
            if (Attacher.TryConnect(process) is { } target)
            {
                return target;
            }

            if (clock.Elapsed > RetryPatience)
            {
                ThrowIfStuck();
                Thread.Sleep(100);
            }
        }

        throw process.IsAlive
            ? new ProteusException(
                Problem.UnsupportedRuntime,
                $"The agent is in process {process.Id}, but its control channel cannot be reached. The process may be trimmed or stopped."
            )
            : Ended();
    }

    private static bool Has(Exception error, int status) => error.Message.Contains($"0x{status:X8}", StringComparison.OrdinalIgnoreCase);

    private void ThrowIfStuck()
    {
        var outcome = Enum.GetValues<StartOutcome>()
            .FirstOrDefault(o => o != StartOutcome.Started && process.HasThread(AgentStatus.ThreadNameFor(o)));
        if (outcome == StartOutcome.Failed)
        {
            throw new ProteusException(
                Problem.UnsupportedRuntime,
                $"The agent is in process {process.Id}, but Proteus's runtime does not load there. The process may be trimmed."
            );
        }

        if (outcome == StartOutcome.Forbidden)
        {
            throw new ProteusException(
                Problem.AgentDidNotStart,
                $"The agent is in process {process.Id}, but may not open its control channel. "
                    + "A sandbox such as a seccomp filter may forbid Unix sockets, or another process has taken the socket's name."
            );
        }

        if (outcome != StartOutcome.Started)
        {
            var lack = outcome switch
            {
                StartOutcome.NoMemory => "memory or its managed heap (GCHeapHardLimit)",
                StartOutcome.NoDescriptors => "file descriptors",
                _ => "threads",
            };
            throw new ProteusException(
                Problem.NearLimit,
                $"Process {process.Id} is near its limit on {lack}. The agent is in it, and starts when there is room."
            );
        }
    }

    /// <returns>False if that copy of the agent has failed in the process before.</returns>
    private bool TryAttach(string agent, string runtime)
    {
        try
        {
            var connector = DiagnosticsClientConnector
                .FromDiagnosticPort($"{process.DiagnosticsSocket},connect", CancellationToken.None)
                .GetAwaiter()
                .GetResult();
            var request = connector!.Instance;
            var attaching = Task.Run(() => request.AttachProfiler(Patience, AgentId, agent, Encoding.UTF8.GetBytes(runtime)));
            if (!attaching.Wait(Patience))
            {
                throw new ProteusException(
                    Problem.DiagnosticsOff,
                    $"Process {process.Id} does not answer on its diagnostics socket. It may be stopped."
                );
            }

            return true;
        }
        catch (AggregateException e)
            when (e.InnerException is DiagnosticsClientException or IOException or System.Net.Sockets.SocketException)
        {
            var error = e.InnerException;
            if (Has(error, AgentStatus.Spoiled))
            {
                return false;
            }

            // Another command may have attached this same agent a moment ago.
            if (error is ProfilerAlreadyActiveException && SpinWait.SpinUntil(() => process.HasThread(AgentStatus.WorkerThread), 1000))
            {
                return true;
            }

            throw Explain(error, agent, runtime);
        }
    }

    private ProteusException Explain(Exception error, string agent, string runtime)
    {
        if (error is ProfilerAlreadyActiveException)
        {
            return new ProteusException(Problem.ProfilerSlotTaken, $"Process {process.Id} already has a profiler.");
        }

        if (error is not ServerErrorException)
        {
            return SpinWait.SpinUntil(() => !process.IsAlive, 500)
                ? Ended()
                : new ProteusException(Problem.DiagnosticsOff, $"Process {process.Id} would not load {agent}: {error.Message}");
        }

        var cause = error switch
        {
            _ when Has(error, AgentStatus.NoRoom) => "it got no memory or no thread, under a limit that this command cannot see",
            _ when Has(error, AgentStatus.RuntimeUnreadable) => $"it cannot read {runtime}",
            _ when Has(error, AgentStatus.NoHost) => "the process was not started by the .NET host, libhostfxr.so",
            _ when !File.Exists(process.Reach(agent)) => $"there is no file {agent}",
            _ => $"the process would not load {agent} ({error.Message.TrimEnd('.')}). The file must be whole, readable, "
                + "and on a mount that is not noexec",
        };
        return new ProteusException(Problem.AgentDidNotStart, $"The agent did not start in process {process.Id}: {cause}.");
    }

    private ProteusException Ended() => new(Problem.ProcessEnded, $"Process {process.Id} ended.");
}
