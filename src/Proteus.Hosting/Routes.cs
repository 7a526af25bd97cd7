using System.Collections.ObjectModel;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Options;

namespace Proteus.Hosting;

/// <summary>Puts a replay's endpoints in the place of those that the router serves.</summary>
internal static class Routes
{
    public static IEnumerable<RouteEndpoint> Endpoints(IEnumerable<object> routers) =>
        routers.Cast<EndpointDataSource>().SelectMany(r => r.Endpoints).OfType<RouteEndpoint>();

    public static List<string> Describe(IEnumerable<object> routers) => [.. Endpoints(routers).Select(Describe).Distinct()];

    public static string Describe(RouteEndpoint endpoint)
    {
        var methods = endpoint.Metadata.GetMetadata<IHttpMethodMetadata>()?.HttpMethods is { Count: > 0 } some
            ? string.Join(',', some)
            : "*";
        return $"{methods} /{endpoint.RoutePattern.RawText?.TrimStart('/')}";
    }

    /// <param name="removed">Text from the registrations that the release removes or edits.</param>
    /// <returns>What is left to do after the commit.</returns>
    public static Action Swap(RunningHost host, List<EndpointDataSource> sources, string[] removed, List<Action> undo)
    {
        if (host.Routers is not [CompositeEndpointDataSource router])
        {
            throw Private.Refusal($"the update changes routes, and the pipeline has {host.Routers.Count} routers");
        }

        // A composite builds its endpoints once, for all that read them.
        var next = new CompositeEndpointDataSource(sources);
        undo.Add(next.Dispose);
        var served = Describe([next]);
        if (Endpoints([router]).FirstOrDefault(e => !served.Contains(Describe(e)) && !IsExplained(e, removed)) is { } lost)
        {
            throw Private.Refusal($"{Describe(lost)} was mapped by code that Proteus cannot run again, and would be lost");
        }

        var old = router.DataSources.ToList();
        undo.Add(() => Install(router, old, [next], host.Services));
        Install(router, [next], old, host.Services);
        return () => old.OfType<IDisposable>().ToList().ForEach(d => d.Dispose());
    }

    private static bool IsExplained(RouteEndpoint endpoint, string[] removed) =>
        endpoint.Metadata.GetMetadata<ControllerActionDescriptor>() != null
        || removed.Any(text => Describe(endpoint).Contains(text.Trim('/'), StringComparison.OrdinalIgnoreCase));

    private static void Install(
        CompositeEndpointDataSource router,
        List<EndpointDataSource> sources,
        List<EndpointDataSource> previous,
        IServiceProvider services
    )
    {
        // Links and cached policies come from a second list of the same sources, and must be current first.
        var listed =
            (ObservableCollection<EndpointDataSource>)
                Private.Property(services.GetRequiredService<IOptions<RouteOptions>>().Value, "EndpointDataSources")!;
        if (!listed.Contains(router))
        {
            sources.Except(listed).ToList().ForEach(listed.Add);
            previous.ForEach(p => listed.Remove(p));
        }

        Internals.Set(router, "_dataSources", sources.ToList());
        Private.Call(router, "HandleChange", true);
    }
}
