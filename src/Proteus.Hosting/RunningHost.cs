using Microsoft.Extensions.Hosting;

namespace Proteus.Hosting;

/// <summary>
/// The program's one running host. The integration package names it; otherwise one search of the heap finds it.
/// ASP.NET Core's types appear here only as objects, since a worker's process does not have them.
/// </summary>
/// <param name="Routers">The composite data sources that requests are matched against.</param>
/// <param name="Requests">The package's list of the requests under way.</param>
internal sealed record RunningHost(IHost Host, IReadOnlyList<object> Routers, System.Collections.IEnumerable? Requests)
{
    private static RunningHost? found;

    public static Type? RoutingMiddleware =>
        Private.Type("Microsoft.AspNetCore.Routing", "Microsoft.AspNetCore.Routing.EndpointRoutingMiddleware");

    public IServiceProvider Services => Host.Services;

    public static RunningHost? Named() =>
        Private.Type("Proteus.AspNetCore", "Proteus.AspNetCore.HostRegistry")?.GetMethod("Running")?.Invoke(null, null)
            is (IHost, object[], System.Collections.IEnumerable)[] { Length: > 0 } hosts
            ? Single([.. hosts.Select(h => new RunningHost(h.Item1, h.Item2, h.Item3))])
            : null;

    public static RunningHost Find(QuietHeap heap)
    {
        if (Named() is { } named)
        {
            return named;
        }

        if (found == null || !IsRunning(found.Host))
        {
            heap.Ensure();
            Type?[] wanted =
            [
                Private.Type("Microsoft.Extensions.Hosting", "Microsoft.Extensions.Hosting.Internal.Host"),
                RoutingMiddleware,
            ];
            using var snapshot = new Snapshot(wanted.OfType<Type>().Select(t => (t, WatchMode.Collect)));
            var objects = snapshot.Objects.Select(o => o.Value).ToList();
            List<object> routers = [.. objects.Where(o => o is not IHost).Select(o => Internals.Get(o, "_endpointDataSource")!)];
            found = Single([.. objects.OfType<IHost>().Where(IsRunning).Select(h => new RunningHost(h, routers, null))]);
        }

        return found;
    }

    private static bool IsRunning(IHost host) =>
        Internals.Get(host, "_applicationLifetime")
            is IHostApplicationLifetime
        {
            ApplicationStarted.IsCancellationRequested: true,
            ApplicationStopping.IsCancellationRequested: false,
        };

    private static RunningHost Single(List<RunningHost> hosts) =>
        hosts is [var only]
            ? only
            : throw Private.Refusal(
                $"the update changes a host's routes or services, and {(hosts.Count == 0 ? "no host is running" : $"{hosts.Count} hosts are running")}"
            );
}
