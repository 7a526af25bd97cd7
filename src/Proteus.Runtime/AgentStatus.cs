namespace Proteus.Runtime;

// The agent compiles this file too. It is how the tool learns of a failure while there is no channel yet.

/// <summary>Why the agent turned down an attach. The CLR hands the number to the tool, and the process is as it was.</summary>
internal static class AgentStatus
{
    /// <summary>It got no memory or no thread.</summary>
    public const int NoRoom = unchecked((int)0x8007000E);

    /// <summary>This copy of the library failed to start earlier.</summary>
    public const int Spoiled = unchecked((int)0x8000FFFF);

    public const int RuntimeUnreadable = unchecked((int)0x8007001E);

    /// <summary>The program was not started by the .NET host.</summary>
    public const int NoHost = unchecked((int)0x8007007E);

    /// <summary>The name of the thread that shows that the agent is in a process.</summary>
    public const string WorkerThread = "proteus-agent";

    /// <summary>The name that the agent's loader has while the managed runtime has not started.</summary>
    public static string ThreadNameFor(StartOutcome outcome) =>
        outcome switch
        {
            StartOutcome.NoMemory => "proteus-no-mem",
            StartOutcome.NoDescriptors => "proteus-no-fd",
            StartOutcome.NoThreads => "proteus-no-task",
            StartOutcome.Forbidden => "proteus-denied",
            _ => "proteus-failed",
        };
}

/// <summary>How an attempt to start the managed runtime ended. The agent tries again after a lack of anything.</summary>
internal enum StartOutcome
{
    Started,
    NoMemory,
    NoDescriptors,
    NoThreads,

    /// <summary>The kernel would not make the channel, though nothing is lacking.</summary>
    Forbidden,
    Failed,
}
