using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Proteus.Hosting;

/// <summary>The part of an update that needs ASP.NET Core: controllers, routes, authorization policies and hubs.</summary>
internal sealed class WebUpdate(HostChange change, RunningHost host, List<HostNote> notes)
{
    private static readonly ConditionalWeakTable<IHost, StrongBox<bool>> StartedWithAuthorization = [];

    private readonly List<Action> atCommit = [];
    private List<string> before = [];
    private bool authorizes;

    /// <summary>Null in a process that serves no HTTP.</summary>
    public static Type? HostingApplication => Private.Type("Microsoft.AspNetCore.Hosting", "Microsoft.AspNetCore.Hosting.HostingApplication");

    public static MethodBase? RoutingEntry => RunningHost.RoutingMiddleware is { } routing ? Private.Method(routing, "Invoke", 1) : null;

    public Type RequestClass { get; } = typeof(DefaultHttpContext);

    private bool ChangesRoutes => change.Replay?.MapsRoutes == true || change.Controllers.Length > 0;

    public void Begin(List<Action> undo)
    {
        atCommit.Clear();
        before = ChangesRoutes ? Routes.Describe(host.Routers) : [];

        // The pipeline has the middleware if the first start registered its services, so the first answer stands.
        authorizes = StartedWithAuthorization.GetValue(host.Host, HasAuthorization).Value;
        if (change.Controllers.Length > 0)
        {
            // First, so that it is undone last, when the container is as it was.
            undo.Add(() => Controllers.Refresh(host.Services));
        }
    }

    /// <summary>An application over the live host, with no routes yet.</summary>
    public object NewApplication() => Private.New(typeof(WebApplication), host.Host);

    public void Stage(object? application, List<Action> undo)
    {
        if (change.Replay?.SetsPolicies == true)
        {
            SetPolicies(undo);
        }

        Controllers.Stage(change.Controllers, host.Services, undo);
        if (change.Replay is { MapsRoutes: true } replay)
        {
            atCommit.Add(Routes.Swap(host, [.. ((IEndpointRouteBuilder)application!).DataSources], replay.RemovedRoutes, undo));
        }

        if (ChangesRoutes)
        {
            // API descriptions are cached by the version of the actions, for minimal APIs too.
            Controllers.Refresh(host.Services);
            Compare();
        }

        atCommit.AddRange(change.Hubs.Select(hub => Hubs.Prepare(Modules.Type(hub.Type), Modules.Type(hub.StandIn), host.Services)));
    }

    public void Publish() => atCommit.ForEach(step => step());

    private static StrongBox<bool> HasAuthorization(IHost host) =>
        new(host.Services.GetRequiredService<IServiceProviderIsService>().IsService(typeof(IAuthorizationHandlerProvider)));

    private void Compare()
    {
        if (!authorizes && Routes.Endpoints(host.Routers).FirstOrDefault(e => e.Metadata.GetMetadata<IAuthorizeData>() != null) is { } guarded)
        {
            throw Private.Refusal($"{Routes.Describe(guarded)} needs authorization, and the running pipeline has no middleware for that");
        }

        var after = Routes.Describe(host.Routers);
        notes.AddRange(after.Except(before).Select(r => new HostNote("route added", r, "it is served from now on")));
        notes.AddRange(before.Except(after).Select(r => new HostNote("route removed", r, "it is no longer served")));
    }

    /// <summary>The policy provider has kept the options object, so the new policies go into it.</summary>
    private void SetPolicies(List<Action> undo)
    {
        var live = host.Services.GetRequiredService<IOptions<AuthorizationOptions>>().Value;
        var fresh = host.Services.GetRequiredService<IOptionsFactory<AuthorizationOptions>>().Create(Options.DefaultName);
        if (!authorizes && fresh.FallbackPolicy != null)
        {
            throw Private.Refusal("the release sets a fallback policy, and the running pipeline has no middleware for authorization");
        }

        foreach (var field in Internals.InstanceFields(typeof(AuthorizationOptions)))
        {
            Private.Swap(live, field.Name, field.GetValue(fresh), undo);
        }

        notes.Add(new HostNote("policies changed", "authorization", "later requests are judged by the new release's"));
    }
}
