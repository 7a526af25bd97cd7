namespace Proteus.Runtime.Channel;

// The control channel's vocabulary. A live process keeps the runtime that attached first, so a released
// record may gain fields at its end, each marked [Added], and must not otherwise change.

internal abstract record Message;

/// <summary>A type, method or field that the process has loaded.</summary>
internal sealed record MemberId(string Assembly, int Token);

internal sealed record Done : Message;

internal sealed record Failure(FailureKind Kind, string Text) : Message;

/// <summary>Admits the peer. Until then the runtime tells it only its protocol.</summary>
internal sealed record Hello(byte[] Secret) : Message;

/// <summary>Asks for a <see cref="ProcessState"/>. With <paramref name="Exclusive"/>, also claims the right to update.</summary>
internal sealed record Describe(bool Exclusive) : Message;

internal sealed record LoadedAssembly(string Name, Guid Mvid, string Path, long Address, bool IsCollectible);

internal sealed record PluginImage(byte[] Image, byte[] Symbols);

internal sealed record ProcessState(
    int Protocol,
    string EntryAssembly,
    string BaseDirectory,
    LoadedAssembly[] Assemblies,
    string[] KnownAssemblyPaths,
    int NextUpdate,
    byte[] Ledger,
    string[] TransformerFailures,
    bool HasAgentFromStart,
    PluginImage[] Plugins,
    SplitSight? Split,
    DeclaredName[] Names,
    [Added] string[] Abilities
) : Message
{
    /// <summary>The first release's, which has no secret and no added fields.</summary>
    public const int FirstProtocol = 1;

    /// <summary>A tool refuses a runtime with a higher one. What a tool can do without is an <see cref="Ability"/>.</summary>
    public const int CurrentProtocol = 2;
}

/// <summary>Loads assemblies of the running release that the program has not needed yet.</summary>
internal sealed record LoadAssemblies(LoadedAssembly[] Expected) : Message;

internal sealed record AskInitialized(MemberId[] Types) : Message;

/// <summary>Asks which of the methods have certainly never run. For one that may have been inlined, only an unloaded class shows that.</summary>
internal sealed record AskUnused(MemberId[] Methods, bool[] NeverInlined) : Message;

internal sealed record Answers(bool[] Values) : Message;

/// <summary>Loads the patch, compiles it and arms its redirects.</summary>
/// <param name="Ledger">What the process holds from the commit on.</param>
/// <param name="HostAdapter">Its image, for a patch that involves the host. A process keeps the first that it is sent.</param>
/// <param name="Plugins">How many plug-ins the patch was linked against.</param>
/// <param name="Starts">For a canary, where units of work begin besides transactions and requests.</param>
internal sealed record Arm(Patch Patch, byte[] Ledger, byte[] HostAdapter, double MaxPauseMs, int Plugins, UnitStart[]? Starts) : Message;

/// <summary>Makes these methods hold the threads that enter them while others drain.</summary>
internal sealed record HoldAt(MemberId[] Methods, bool AndRequests = false) : Message;

/// <summary>Shuts the gate for at most <paramref name="HoldMs"/>, unless that is 0, and reads every stack.</summary>
/// <param name="Counters">The counted awaits to report on.</param>
/// <param name="FindsRequests">Search the heap for HTTP requests, if the program keeps no list of them.</param>
/// <param name="LeastMs">The time that the hold must have left afterwards, so that a search of the heap is not wasted.</param>
internal sealed record Look(int HoldMs, HeapQuestions? Heap, int[] Counters, bool FindsRequests = false, int LeastMs = 0) : Message;

/// <param name="Suspended">For each counter, at least as many calls as were suspended there during the pause.</param>
/// <param name="Forbidding">How many transactions that forbid updates are open.</param>
internal sealed record Sight(ThreadSight[] Threads, HeapSight? Heap, double PauseMs, long[] Suspended, int Forbidding, RequestSight[] Requests) : Message;

/// <param name="Unit">That of its innermost frames; null where units are not being followed, or this one is not known.</param>
internal sealed record ThreadSight(int Id, GatePosition Gate, FrameSight[] Frames, UnitSight? Unit);

internal enum GatePosition
{
    Outside,

    /// <summary>Waiting before the first instruction of its innermost frame.</summary>
    Parked,

    /// <summary>Between reading the gate and acting on it.</summary>
    Passing,
}

/// <param name="MayBeStale">The method was recompiled after this frame began.</param>
internal sealed record FrameSight(MemberId Method, string Name, long Function, int IlStart, int IlEnd, bool MayBeStale);

/// <summary>Asks whether any machine code of a function has inlined one of these methods, or with null any that the patch redirects.</summary>
internal sealed record AskInlines(long Function, MemberId[]? Methods) : Message;

/// <summary>Lets work under way go on, while new work waits.</summary>
internal sealed record Drain(int[] Keep, int[] Release, int ExtraPoolThreads) : Message;

internal sealed record Open : Message;

/// <summary>Prepares the heap for scans, and drops dead objects from it.</summary>
internal sealed record Collect : Message;

/// <summary>The point of no return, unless the answer says otherwise.</summary>
/// <param name="LimitMs">How long the program's own code may keep the other threads waiting without getting anywhere.</param>
/// <param name="Rehearsal">Stop at that point, and run no state transformer.</param>
/// <param name="TriesState">In a rehearsal, run the initializers and type transformers all the same.</param>
/// <param name="Staying">Units of work in the last look that finish on the old release.</param>
/// <param name="Canary">Commit nothing, and begin a canary with this rule.</param>
internal sealed record CommitUpdate(int LimitMs, bool Rehearsal, bool TriesState, int[] Staying, CanaryRule? Canary) : Message;

/// <param name="Applied">False when the hold ran out or a thread took up an object; the CLI may try again.</param>
/// <param name="IsSpent">Only with another patch, since this one's initializers have run.</param>
internal sealed record Committed(
    bool Applied,
    double HeldMs,
    string[] Warnings,
    int HeapScans = 0,
    double PauseMs = 0,
    HostNote[]? Notes = null,
    [Added] bool IsSpent = false
) : Message;

/// <summary>Replaces the ledger after a commit, with one that holds the outcome.</summary>
internal sealed record StoreLedger(byte[] Ledger) : Message;
