using System.Collections;
using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Proteus.AspNetCore;

/// <summary>Names the running hosts, so that an update need not search the heap for them.</summary>
internal sealed class HostRegistry(IServiceProvider services, RequestTracker tracker, IHostApplicationLifetime lifetime) : IHostedService
{
    private static readonly ConcurrentDictionary<HostRegistry, bool> Started = new();

    /// <summary>Proteus calls this by name.</summary>
    public static (IHost Host, object[] Routers, IEnumerable Requests)[] Running() => [.. Started.Keys.Select(r => r.Describe())];

    public Task StartAsync(CancellationToken cancellationToken)
    {
        // The pipeline is built after the hosted services start.
        lifetime.ApplicationStarted.Register(() => Started[this] = true);
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Started.TryRemove(this, out _);
        return Task.CompletedTask;
    }

    private (IHost, object[], IEnumerable) Describe() => (services.GetRequiredService<IHost>(), tracker.Routers, tracker.Requests);
}
