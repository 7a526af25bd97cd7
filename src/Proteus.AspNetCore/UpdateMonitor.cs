using System.Diagnostics.Metrics;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Proteus.AspNetCore;

/// <summary>Reports updates, and transformers that fail after one, to the log, the metrics and the health check.</summary>
internal sealed partial class UpdateMonitor : IHostedService, IHealthCheck
{
    private const string Name = "Proteus";

    private readonly ILogger logger;
    private readonly Counter<long> updates;
    private readonly Counter<long> failures;
    private readonly Histogram<double> pauses;
    private readonly Histogram<double> holds;
    private volatile Failure? lastFailure;

    public UpdateMonitor(ILoggerFactory loggers, IMeterFactory meters)
    {
        logger = loggers.CreateLogger(Name);
        var meter = meters.Create(Name);
        meter.CreateObservableGauge("proteus.release", () => Update.Release, null, "The number of the running release");
        updates = meter.CreateCounter<long>("proteus.updates", "{update}", "Updates that have gone in");
        failures = meter.CreateCounter<long>("proteus.transformer.failures", "{failure}", "Transformers that threw at an object's first use");
        pauses = meter.CreateHistogram<double>("proteus.update.pause", "s", "The longest time for which an update stopped every thread");
        holds = meter.CreateHistogram<double>("proteus.update.hold", "s", "How long an update kept new work waiting");
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        Update.Applied += OnApplied;
        Update.TransformerFailed += OnFailure;
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Update.Applied -= OnApplied;
        Update.TransformerFailed -= OnFailure;
        return Task.CompletedTask;
    }

    /// <summary>A failure counts until the next update, which may have mended it.</summary>
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        var release = Update.Release;
        var data = new Dictionary<string, object> { ["release"] = release };
        return Task.FromResult(
            lastFailure is { } failure && failure.Release == release
                ? HealthCheckResult.Degraded(failure.Text, data: data)
                : HealthCheckResult.Healthy($"Release {release}", data)
        );
    }

    private void OnApplied(object? sender, UpdateEventArgs update)
    {
        updates.Add(1);
        pauses.Record(update.Pause.TotalSeconds);
        holds.Record(update.Hold.TotalSeconds);
        LogUpdate(update.Release, update.Pause.TotalMilliseconds, update.Hold.TotalMilliseconds);
    }

    private void OnFailure(string text)
    {
        lastFailure = new Failure(Update.Release, text);
        failures.Add(1);
        LogFailure(text.ReplaceLineEndings(" "));
    }

    [LoggerMessage(1, LogLevel.Information, "Updated to release {Release}; paused {PauseMs:0.0} ms and held new work {HoldMs:0.0} ms")]
    private partial void LogUpdate(int release, double pauseMs, double holdMs);

    [LoggerMessage(2, LogLevel.Error, "{Failure}")]
    private partial void LogFailure(string failure);

    private sealed record Failure(int Release, string Text);
}
