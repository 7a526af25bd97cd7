using Serilog;
using Serilog.Context;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting;
using Serilog.Formatting.Display;
using Serilog.Formatting.Json;
using Serilog.Parsing;

/// <summary>Holds loggers with their caches and sinks, formatters, and an event.</summary>
sealed class Subject : ILogEventSink
{
    static readonly DateTimeOffset Noon = new(2024, 2, 3, 12, 0, 0, TimeSpan.FromHours(2));

    static readonly string[] Holes =
    [
        "text",
        "{A}",
        "{@B}",
        "{$C}",
        "{D:l}",
        "{E,8}",
        "{F,-8:0.00}",
        "{0}",
        "{1}",
        "{{",
        "}}",
        "{",
        "{a.b}",
        "{a..b}",
        "{1a}",
        "{_x}",
        "{G:j}",
        "{ H}",
        "{I,0}",
        "{}",
        "\"",
    ];

    readonly List<LogEvent> events = [];
    readonly LoggingLevelSwitch level = new();
    readonly MessageTemplateParser parser = new();
    readonly ILogger[] loggers;
    readonly LogEvent first;

    readonly ITextFormatter[] formatters =
    [
        new JsonFormatter(renderMessage: true),
        new MessageTemplateTextFormatter("{Timestamp:O} [{Level:u3}] {Message:lj} {Properties:j}{NewLine}{Exception}"),
        new MessageTemplateTextFormatter("{UtcTimestamp:HH:mm} {Timestamp} {Level,-12:w} {Message} {Properties} {SourceContext} {TraceId}"),
    ];

    public Subject()
    {
        var root = new LoggerConfiguration()
            .MinimumLevel.ControlledBy(level)
            .MinimumLevel.Override("Quiet", LogEventLevel.Error)
            .Enrich.FromLogContext()
            .Enrich.WithProperty("App", "driver")
            .Destructure.ByTransforming<Version>(version => new { version.Major })
            .Destructure.ToMaximumDepth(3)
            .Destructure.ToMaximumStringLength(12)
            .Destructure.ToMaximumCollectionCount(4)
            .Filter.ByExcluding(logged => logged.Properties.ContainsKey("_x"))
            .WriteTo.Sink(this)
            .CreateLogger();
        loggers =
        [
            root,
            root.ForContext<Subject>().ForContext("Where", new Place(1, "here"), destructureObjects: true),
            root.ForContext(Constants.SourceContextPropertyName, "Quiet.Part"),
            new LoggerConfiguration()
                .MinimumLevel.Verbose()
                .WriteTo.Logger(root)
                .WriteTo.Conditional(logged => logged.Exception is not null, to => to.Sink(this))
                .CreateLogger(),
            new LoggerConfiguration().AuditTo.Sink(this, LogEventLevel.Warning).WriteTo.Sink(this, LogEventLevel.Error).CreateLogger(),
        ];
        root.Information("Started {Count} at {@Place}", 3, new Place(2, "there"));
        first = events[0];
    }

    public void Emit(LogEvent logEvent) => events.Add(logEvent);

    public void Answer(Probe probe)
    {
        var template = probe.Repeat(4, " ", () => probe.Pick(Holes));
        var values = Enumerable.Range(0, probe.Below(4)).Select(_ => Value(probe)).ToArray();
        var (logger, formatter, severity) = (probe.Pick(loggers), probe.Pick(formatters), (LogEventLevel)probe.Below(6));
        probe.Input = $"{severity} {template} with {string.Join(", ", values)}";
        level.MinimumLevel = (LogEventLevel)probe.Below(3);
        events.Clear();
        using (LogContext.PushProperty("Scope", Value(probe), destructureObjects: probe.Below(2) == 0))
        {
            probe.Try(() =>
                logger.Write(
                    severity,
                    probe.Pick<Exception>(null, null, new InvalidOperationException("failed"), new UnprintableException()),
                    template,
                    values
                )
            );
        }

        probe.Say(
            logger.IsEnabled(severity),
            string.Join('/', parser.Parse(template).Tokens.Select(token => $"{token is PropertyToken}:{token}"))
        );
        foreach (var logged in events)
        {
            var properties = logged.Properties.Select(property => new LogEventProperty(property.Key, property.Value));
            probe.Ask(() => Format(formatter, new LogEvent(Noon, logged.Level, logged.Exception, logged.MessageTemplate, properties)));
        }

        first.AddOrUpdateProperty(new LogEventProperty("Count", new ScalarValue(probe.Seed)));
        probe.Say(first.RenderMessage());
    }

    static object Value(Probe probe) =>
        probe.Pick<object>(
            null,
            42,
            -1.5,
            double.NaN,
            9.90m,
            true,
            'c',
            "short",
            "a \"quoted\" long\nstring",
            "back\\slash",
            Noon,
            new DateOnly(2020, 2, 3),
            TimeSpan.FromMinutes(90),
            Guid.Empty,
            DayOfWeek.Friday,
            new Uri("urn:a"),
            new Version(1, 2),
            new byte[] { 1, 2, 3 },
            new ReadOnlyMemory<byte>([4, 5]),
            new[] { 1, 2, 3, 4, 5, 6 },
            new[,]
            {
                { 1, 2 },
                { 3, 4 },
            },
            (1, "one"),
            new Place(3, "far"),
            new { Inner = new { Deep = new { Deeper = new Place(4, "deep") } } },
            new Dictionary<string, object>
            {
                ["k\""] = 1,
                ["list"] = new List<int> { 7 },
            },
            new Dictionary<int, string> { [1] = "one" },
            typeof(int),
            (Int128)5
        );

    static string Format(ITextFormatter formatter, LogEvent logged)
    {
        var text = new StringWriter();
        formatter.Format(logged, text);
        return text.ToString();
    }
}

/// <summary>From 4.3.1, a text formatter survives this.</summary>
sealed class UnprintableException : Exception
{
    public override string ToString() => throw new NotSupportedException("unprintable");
}

sealed record Place(int Number, string Name);
