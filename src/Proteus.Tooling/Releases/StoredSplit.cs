namespace Proteus.Tooling.Releases;

/// <summary>What a later command needs in order to judge an update whose two releases are both still running.</summary>
/// <param name="Modules">The update's own, which the ledger lists among its patches.</param>
/// <param name="Handlers">The methods that routes lead to; null if requests are not to be judged.</param>
/// <param name="EarlierHandovers">How many of the ledger's belong to earlier updates.</param>
/// <param name="AllowsOverlap">Old work can leave nothing behind that the commit would have been refused for.</param>
/// <param name="Names">Those that the new release can bind, for checking rules.</param>
internal sealed record StoredSplit(
    string[] Modules,
    Redirect[] Redirects,
    MemberId[] Edited,
    MemberId[] Altered,
    MemberId[] Retired,
    MemberId[] Leftovers,
    MemberId[] Deleted,
    StoredResumption[] Resumptions,
    string[] Frameworks,
    MemberId[]? Handlers,
    int EarlierHandovers,
    bool AllowsOverlap,
    DeclaredName[] Names
);

internal sealed record StoredResumption(MemberId MoveNext, int State, bool IsEditedBefore, bool IsEditedAfter);
