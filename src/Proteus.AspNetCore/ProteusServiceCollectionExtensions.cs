using Microsoft.AspNetCore.Hosting;
using Proteus.AspNetCore;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Fits a host for updates by Proteus.</summary>
public static class ProteusServiceCollectionExtensions
{
    /// <summary>
    /// Makes each request a transaction with an environment, and reports updates to the log category and the meter <c>Proteus</c>
    /// and to the health check <c>proteus</c>. A second call does nothing.
    /// </summary>
    /// <param name="services">The host's services.</param>
    /// <returns>The same services.</returns>
    public static IServiceCollection AddProteus(this IServiceCollection services)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (services.Any(d => d.ServiceType == typeof(RequestTracker)))
        {
            return services;
        }

        // First among the filters, so that a request is listed before any of the program's code sees it.
        services.AddSingleton<RequestTracker>().Insert(0, ServiceDescriptor.Singleton<IStartupFilter>(s => s.GetRequiredService<RequestTracker>()));
        services.AddHostedService<HostRegistry>();
        services.AddMetrics().AddSingleton<UpdateMonitor>().AddHostedService(s => s.GetRequiredService<UpdateMonitor>());
        services.AddHealthChecks().AddCheck<UpdateMonitor>("proteus");
        return services;
    }

    /// <summary>The same, with more in each request's environment.</summary>
    /// <param name="services">The host's services.</param>
    /// <param name="configure">Sets the options.</param>
    /// <returns>The same services.</returns>
    public static IServiceCollection AddProteus(this IServiceCollection services, Action<ProteusOptions> configure) =>
        services.AddProteus().Configure(configure);
}
