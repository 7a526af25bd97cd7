using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Options;
using Proteus.Canaries;

namespace Proteus.AspNetCore;

/// <summary>Lists the requests that are under way, so that an update can wait for those that would see two releases, and gives each its environment.</summary>
internal sealed class RequestTracker(IOptions<ProteusOptions> options) : IStartupFilter
{
    private readonly ConcurrentDictionary<HttpContext, StrongBox<object?>> requests = new();
    private readonly ProteusOptions settings = options.Value;

    /// <summary>Each with the slot of its unit of work.</summary>
    public IEnumerable<KeyValuePair<HttpContext, StrongBox<object?>>> Requests => requests;

    /// <summary>The one source that the router reads, whose content an update may change; none for a program with no routes.</summary>
    public object[] Routers { get; private set; } = [];

    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) =>
        app =>
        {
            app.Use(inner => context => Track(context, inner));
            next(app);
            if (app.Properties.TryGetValue("__EndpointRouteBuilder", out var found) && found is IEndpointRouteBuilder routes)
            {
                var router = new CompositeEndpointDataSource(routes.DataSources);
                routes.DataSources.Clear();
                routes.DataSources.Add(router);
                Routers = [router];
            }
        };

    private async Task Track(HttpContext context, RequestDelegate next)
    {
        // The runtime makes the unit while it follows them. Otherwise an empty slot lets a later update take this request up.
        var followed = RuntimeLink.Flow.Value;
        var slot = requests[context] = followed ?? (RuntimeLink.Flow.Value = new());
        var environment = new RequestEnvironment(context, settings);
        CallEnvironment.Ambient = environment;
        try
        {
            await next(context).ConfigureAwait(false);
        }
        finally
        {
            environment.End();
            requests.TryRemove(context, out _);
            if (followed == null)
            {
                RuntimeLink.EndUnit(slot);
            }
        }
    }
}
