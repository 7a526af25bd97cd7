// The filter has run and the handler has not, with none of the program's frames between them.
// prepared
// begin: GET /pair?wait=true
// ask: GET /waiting => 200 True
// run: apply PID V2 --no-overlap --timeout 1 => 3
// says: /pair: The request is under way
// run: apply PID V2 --timeout 1
// says: 1 unit of work under way stayed on the earlier release
// ask: GET /pair => 200 2 2
// ask: GET /go => 200 true
// end: 200 1 1
// load: GET /pair => 200 (2 2|3 3|4 4)
// apply: V3
// ask: GET /pair => 200 3 3
// logs: Updated to release 3
// ask: GET /health => 200 Release 3
// ask: GET /meter => 200 proteus.release=3 proteus.updates=2
// apply: V4
// ask: GET /extra => 200 4
// ask: GET /meter => 200 proteus.release=4 proteus.updates=3
using System.Diagnostics.Metrics;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddProteus();
var app = builder.Build();
Readings.Listen();
app.Use((context, next) =>
{
    context.Items["seen"] = Edition.N;
    return next(context);
});
app.MapGet("/pair", (HttpContext context, Slow slow) => $"{context.Items["seen"]} {Edition.N}");
app.MapGet("/waiting", async () => await Slow.Waiting.Task);
app.MapGet("/go", () => Slow.Go.TrySetResult(new()));
app.MapGet("/meter", Readings.Read);
app.MapHealthChecks("/health", new() { ResponseWriter = (context, report) => context.Response.WriteAsync(report.Entries["proteus"].Description!) });
#if V4
app.MapGet("/extra", () => Edition.N);
#endif
app.Run();

static class Edition
{
#if V1
    public const int N = 1;
#elif V2
    public const int N = 2;
#elif V3
    public const int N = 3;
#else
    public const int N = 4;
#endif
}

class Slow
{
    public static readonly TaskCompletionSource<string> Waiting = new();
    public static readonly TaskCompletionSource<Slow?> Go = new();

    public static ValueTask<Slow?> BindAsync(HttpContext context) =>
        new(context.Request.Query.ContainsKey("wait") && Waiting.TrySetResult("True") ? Go.Task : Task.Delay(2).ContinueWith(Slow? (_) => new()));
}

static class Readings
{
    static readonly MeterListener listener = new();
    static readonly SortedDictionary<string, long> values = [];

    public static void Listen()
    {
        listener.InstrumentPublished = (instrument, all) => { if (instrument.Meter.Name == "Proteus") all.EnableMeasurementEvents(instrument); };
        listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => values[instrument.Name] = values.GetValueOrDefault(instrument.Name) + value);
        listener.SetMeasurementEventCallback<int>((instrument, value, _, _) => values[instrument.Name] = value);
        listener.Start();
    }

    public static string Read()
    {
        listener.RecordObservableInstruments();
        return string.Join(" ", values.Select(v => $"{v.Key}={v.Value}"));
    }
}
