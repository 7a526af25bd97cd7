using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Proteus.AspNetCore;

/// <summary>Lists the requests that are under way, so that an update can wait for those that would see two releases.</summary>
internal sealed class RequestTracker : IStartupFilter
{
    private readonly ConcurrentDictionary<HttpContext, bool> requests = new();

    public IEnumerable<HttpContext> Requests => requests.Select(r => r.Key);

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
        requests[context] = true;
        try
        {
            await next(context).ConfigureAwait(false);
        }
        finally
        {
            requests.TryRemove(context, out _);
        }
    }
}
