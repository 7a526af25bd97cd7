using System.Diagnostics.CodeAnalysis;

namespace Proteus.Tooling.Processes;

/// <summary>Says why a process that has the agent does not answer. Silence never means that it has had no update.</summary>
internal static class Silence
{
    /// <exception cref="ProteusException">Waiting longer would not help.</exception>
    public static void ThrowIfHopeless(LinuxProcess process)
    {
        ThrowIfStopped(process);
        new Headroom(process).Require(Need.Answer);
    }

    /// <summary>What is sent to a stopped process would be done when it goes on, with nobody there to see it.</summary>
    public static void ThrowIfStopped(LinuxProcess process)
    {
        if (!SpinWait.SpinUntil(() => !process.IsStopped, 2000))
        {
            throw new ProteusException(Problem.DiagnosticsOff, $"Process {process.Id} is stopped, by a signal or a debugger.");
        }
    }

    /// <summary>For when the waiting is over. A limit that is near is the likeliest cause.</summary>
    [DoesNotReturn]
    public static void GiveUp(LinuxProcess process)
    {
        ThrowIfStopped(process);
        new Headroom(process).Require(Need.Update);
        throw new ProteusException(
            Problem.DiagnosticsOff,
            $"Process {process.Id} does not answer on its control channel. It may be frozen, or starved of processor time."
        );
    }
}
