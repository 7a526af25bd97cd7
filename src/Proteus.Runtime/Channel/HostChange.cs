namespace Proteus.Runtime.Channel;

/// <summary>What an update changes in the tables that a generic host or ASP.NET Core built at start-up.</summary>
/// <param name="Needs">A method whose parameters are the services that live objects will ask the container for.</param>
/// <param name="Constructors">For a class whose constructors changed, a class whose static methods stand for them.</param>
/// <param name="Hubs">For a hub whose methods changed, a class that wraps one and has them as real methods.</param>
/// <param name="Dropped">Retired methods that only the tables which this change rewrites refer to.</param>
/// <param name="RenewsServices">A type that the container knows is replaced.</param>
internal sealed record HostChange(
    StartupReplay? Replay,
    MemberId? Needs,
    Bridge[] Constructors,
    Bridge[] Hubs,
    ControllerSet[] Controllers,
    MemberId[] Dropped,
    bool RenewsServices
)
{
    /// <summary>Changes nothing, and only has the requests under way reported.</summary>
    public static HostChange None { get; } = new(null, null, [], [], [], [], false);
}

/// <summary>The new release's start-up code, cut down to what registers routes or services.</summary>
/// <param name="Method">Takes the program's arguments.</param>
/// <param name="Live">A method whose parameters are the classes of the objects that the first start made, and that the replay reuses.</param>
/// <param name="RemovedRoutes">Text from the registrations that the release removes or edits. No other route may disappear.</param>
internal sealed record StartupReplay(
    MemberId Method,
    MemberId Live,
    bool MapsRoutes,
    bool AddsServices,
    bool RemovesServices,
    bool SetsPolicies,
    string[] RemovedRoutes
);

internal sealed record Bridge(MemberId Type, MemberId StandIn);

/// <summary>All the controllers that one of the release's assemblies now has.</summary>
internal sealed record ControllerSet(string Assembly, MemberId[] Types);

/// <summary>An HTTP request that is under way, and is not a long-lived stream.</summary>
/// <param name="Handler">Null until it has been routed to a method.</param>
internal sealed record RequestSight(string Text, MemberId? Handler, UnitSight? Unit = null);

/// <summary>Something that the runtime found to do in the host, for the list of changes.</summary>
internal sealed record HostNote(string Kind, string Subject, string Effect, bool IsWarning = false);
