using Polly;
using Polly.CircuitBreaker;
using Polly.Fallback;
using Polly.Hedging;
using Polly.Registry;
using Polly.Retry;
using Polly.Simmy;
using Polly.Simmy.Fault;
using Polly.Telemetry;

/// <summary>Holds a registry of pipelines, one of them with a circuit breaker.</summary>
sealed class Subject : TelemetryListener
{
    static readonly ResiliencePropertyKey<int> Attempts = new("attempts");

    readonly ResiliencePipelineRegistry<string> registry = new();
    readonly CircuitBreakerManualControl control = new();
    readonly CircuitBreakerStateProvider circuit = new();
    readonly ResiliencePipeline untyped;
    Probe current;

    public Subject()
    {
        untyped = new ResiliencePipelineBuilder { TelemetryListener = this, TimeProvider = new InstantClock(this) }
            .AddRetry(new RetryStrategyOptions { BackoffType = DelayBackoffType.Linear, MaxRetryAttempts = 2 })
            .Build();
        Register("retry", builder => builder.AddRetry(Retry(DelayBackoffType.Exponential, jitter: false)));
        Register("jitter", builder =>
            builder.AddRetry(Retry(DelayBackoffType.Exponential, jitter: true)).AddTimeout(TimeSpan.FromHours(2))
        );
        Register("fallback", builder =>
            builder
                .AddFallback(
                    new FallbackStrategyOptions<int> { ShouldHandle = Failures(), FallbackAction = _ => Outcome.FromResultAsValueTask(99) }
                )
                .AddPipeline(untyped)
        );
        Register("breaker", builder => builder
                .AddRetry(Retry(DelayBackoffType.Constant, jitter: true))
                .AddCircuitBreaker(
                    new CircuitBreakerStrategyOptions<int>
                    {
                        ShouldHandle = Failures(),
                        MinimumThroughput = 2,
                        FailureRatio = 0.5,
                        ManualControl = control,
                        StateProvider = circuit,
                    }
                ));
        Register("hedging", builder => builder.AddHedging(
                new HedgingStrategyOptions<int>
                {
                    ShouldHandle = Failures(),
                    MaxHedgedAttempts = 2,
                    Delay = Timeout.InfiniteTimeSpan,
                }
            ));
        Register("chaos", builder => builder.AddChaosOutcome(1, () => 7).AddChaosFault(0, () => new IOException("injected")));

        // Before 8.8.0, a generator with no faults in it throws.
        Register("no faults", builder =>
            builder.AddChaosFault(new ChaosFaultStrategyOptions { InjectionRate = 1, FaultGenerator = new FaultGenerator() })
        );
    }

    public override void Write<TResult, TArgs>(in TelemetryEventArguments<TResult, TArgs> args) =>
        current?.Say(args.Event.EventName, args.Event.Severity, args.Source.StrategyName, args.Outcome);

    public void Answer(Probe probe)
    {
        current = null;
        control.CloseAsync().GetAwaiter().GetResult();
        current = probe;

        var name = probe.Pick("retry", "jitter", "fallback", "breaker", "hedging", "chaos", "no faults", "unknown");
        var script = probe.Repeat(5, " ", () => probe.Pick("ok", "bad", "bad", "throw", "throw", "other", "cancel")).Split(' ');
        var style = probe.Pick("sync", "async", "outcome");
        probe.Input = $"{name}, {style}: {string.Join(' ', script)}";
        using var cancellation = new CancellationTokenSource();
        var context = ResilienceContextPool.Shared.Get("operation", cancellation.Token);
        probe.Try(() =>
            probe.Say(
                Execute(registry.GetPipeline<int>(name), style, context, inner => Attempt(inner, script, cancellation), cancellation.Token)
            )
        );
        probe.Say(context.Properties.GetValue(Attempts, 0), circuit.CircuitState);
        ResilienceContextPool.Shared.Return(context);

        probe.Ask(() => untyped.Execute(() => script[0] == "throw" ? throw new IOException("always") : script[0]));
        if (probe.Seed % 20 == 0)
        {
            probe.Try(() => new ResiliencePipelineBuilder().AddRetry(new RetryStrategyOptions { MaxRetryAttempts = -probe.Below(2) }));
            probe.Try(() => new ResiliencePipelineBuilder().AddTimeout(TimeSpan.FromMilliseconds(probe.Pick(1, 10, 1e8))));
            probe.Try(() =>
                new ResiliencePipelineBuilder().AddCircuitBreaker(
                    new CircuitBreakerStrategyOptions { FailureRatio = probe.Pick(0, 2, double.NaN) }
                )
            );
        }
    }

    static string Execute(
        ResiliencePipeline<int> pipeline,
        string style,
        ResilienceContext context,
        Func<ResilienceContext, int> work,
        CancellationToken caller
    )
    {
        try
        {
            return style switch
            {
                "sync" => $"{pipeline.Execute(work, context)}",
                "async" => $"{pipeline.ExecuteAsync(inner => new ValueTask<int>(work(inner)), context).AsTask().GetAwaiter().GetResult()}",
                _ =>
                    $"{pipeline.ExecuteOutcomeAsync((inner, run) => Outcome.FromResultAsValueTask(run(inner)), context, work).AsTask().GetAwaiter().GetResult()}",
            };
        }
        catch (OperationCanceledException cancelled)
        {
            return $"cancelled, {(cancelled.CancellationToken == caller ? "with" : "without")} the caller's token";
        }
    }

    static int Attempt(ResilienceContext context, string[] script, CancellationTokenSource cancellation)
    {
        var attempt = context.Properties.GetValue(Attempts, 0);
        context.Properties.Set(Attempts, attempt + 1);
        var step = script[attempt % script.Length];
        if (step == "cancel")
        {
            cancellation.Cancel();
            context.CancellationToken.ThrowIfCancellationRequested();
        }

        return step switch
        {
            "throw" => throw new IOException($"attempt {attempt}"),
            "other" => throw new FormatException("not handled"),
            "bad" => -1,
            _ => attempt,
        };
    }

    void Register(string name, Action<ResiliencePipelineBuilder<int>> configure) => registry.GetOrAddPipeline<int>(name, builder =>
        {
            (builder.TelemetryListener, builder.TimeProvider) = (this, new InstantClock(this));
            configure(builder);
        });

    static PredicateBuilder<int> Failures() => new PredicateBuilder<int>().Handle<IOException>().HandleResult(-1);

    RetryStrategyOptions<int> Retry(DelayBackoffType backoff, bool jitter) =>
        new()
        {
            ShouldHandle = Failures(),
            BackoffType = backoff,
            UseJitter = jitter,
            MaxDelay = TimeSpan.FromSeconds(7),
            Randomizer = () => current.Below(100) / 100.0,
        };

    /// <summary>Time stands still. Short waits are recorded and end at once; long ones never do.</summary>
    sealed class InstantClock(Subject subject) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => DateTimeOffset.UnixEpoch;

        public override long GetTimestamp() => 0;

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            if (dueTime >= TimeSpan.Zero && dueTime < TimeSpan.FromHours(1))
            {
                subject.current?.Say("wait", dueTime);
                callback(state);
            }

            return System.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }
}
