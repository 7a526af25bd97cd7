namespace Proteus.Runtime.Channel;

// The vocabulary for a split process, in which each unit of work runs on one of two releases.

/// <summary>Begins to follow transactions and HTTP requests, so that some can stay on the old release at the commit.</summary>
internal sealed record Track : Message;

/// <summary>Takes up the update that an earlier session left split.</summary>
internal sealed record Resume(double MaxPauseMs) : Message;

/// <param name="Rule">Null sends no more work to the canary, whatever the program's own lookups say.</param>
internal sealed record SetRule(CanaryRule? Rule) : Message;

/// <summary>With the gate shut, ends a split: on the new release if that was committed, and otherwise on the old.</summary>
internal sealed record Rejoin(byte[] Ledger) : Message;

/// <summary>A method whose calls a canary wraps in units of work.</summary>
internal sealed record UnitStart(MemberId Method, StartKind Kind);

internal enum StartKind
{
    Call,

    /// <summary>The unit lasts until the task that the call returns has ended.</summary>
    AsyncCall,

    /// <summary>Old code that opens a transaction. Outside a unit, the transaction must stay with it.</summary>
    Opener,

    /// <summary>A static constructor. Both releases will use its results, so it runs on the old one in any unit.</summary>
    Initializer,
}

/// <summary>Which units of work go to the canary.</summary>
/// <param name="Condition">In postfix order, so that no reader recurses; empty for all.</param>
/// <param name="By">The name whose value picks the share; null to pick at random.</param>
internal sealed record CanaryRule(string Text, RuleStep[] Condition, double Percent, string? By);

/// <param name="Kind">Of the value that a literal or a name pushes.</param>
internal sealed record RuleStep(RuleOp Op, string Text = "", ValueKind Kind = ValueKind.Other);

internal enum RuleOp
{
    Literal,
    Name,
    Not,
    And,
    Or,
    Equal,
    Less,
    Greater,
    Remainder,
}

internal enum ValueKind
{
    Other,
    Text,
    Number,
    Flag,
}

/// <summary>A name that the program has declared for its environments.</summary>
internal sealed record DeclaredName(string Name, ValueKind Kind);

/// <param name="Canary">Null once the new release has been committed.</param>
/// <param name="Staying">How many units of work are still finishing on the earlier release.</param>
internal sealed record SplitSight(CanarySight? Canary, int Staying);

/// <param name="Rule">Null after a drop that is waiting for work to end.</param>
/// <param name="Ledger">What the process holds if the canary is promoted.</param>
internal sealed record CanarySight(
    string? Rule,
    byte[] Ledger,
    SideSight Old,
    SideSight New,
    bool HasOwnLookup,
    long LookupFailures,
    string? LastFailure
);

/// <param name="Units">Those that have ended.</param>
internal sealed record SideSight(long Units, long Running, long Exceptions, double MedianMs, double P99Ms);

/// <summary>The unit of work that a thread, a suspended call or a request is in.</summary>
/// <param name="IsOpen">It has an end that is still to come. What it forked keeps its side afterwards.</param>
internal sealed record UnitSight(int Id, Standing Standing, bool IsOpen)
{
    public static UnitSight None { get; } = new(0, Standing.Old, false);
}

internal enum Standing
{
    /// <summary>On the old release until the commit.</summary>
    Old,

    /// <summary>It has run no changed code, and the canary has yet to choose for it.</summary>
    Undecided,
    New,

    /// <summary>On the old release although the new one has been committed.</summary>
    Staying,
}
