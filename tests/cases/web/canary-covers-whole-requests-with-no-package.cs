// load: GET /pair => 200 (1 1|2 2|3 3|4 4)
// run: apply PID V2 --percent 100
// ask: GET /pair => 200 2 2
// ask: GET /disposed => 200 0
// run: canary set PID --percent 50
// run: canary drop PID
// never: warning
// ask: GET /pair => 200 1 1
// run: apply PID V3 --percent 0
// begin: GET /pair?wait=true
// ask: GET /waiting => 200 true
// run: canary promote PID --timeout 1
// says: PRO4015: /pair
// ask: GET /pair => 200 3 3
// ask: GET /go => 200 true
// end: 200 1 1
// run: canary promote PID
// ask: GET /disposed => 200 0
// run: apply PID V4 --percent 50 => 1
// says: the host's routes
var builder = WebApplication.CreateBuilder(args);
builder.Services.AddScoped<Visit>();
var app = builder.Build();
app.MapGet("/pair", (Visit visit) => $"{visit.Began} {Edition.Now()}").AddEndpointFilter(Slow.FilterAsync);
app.MapGet("/waiting", () => Slow.Waiting.Task);
app.MapGet("/go", () => Slow.Go.TrySetResult());
app.MapGet("/disposed", () => Visit.Torn);
#if V4
app.MapGet("/extra", () => 4);
#endif
app.Run();

// The container makes it before the filter, and disposes of it after the reply.
class Visit : IDisposable
{
    public static int Torn;

    public int Began { get; } = Edition.Now();

    public void Dispose() => Interlocked.Add(ref Torn, Began == Edition.Now() ? 0 : 1);
}

static class Slow
{
    public static readonly TaskCompletionSource<bool> Waiting = new();
    public static readonly TaskCompletionSource Go = new();

    public static async ValueTask<object?> FilterAsync(EndpointFilterInvocationContext call, EndpointFilterDelegate next)
    {
        if (call.HttpContext.Request.Query.ContainsKey("wait"))
        {
            Waiting.SetResult(true);
            await Go.Task;
        }

        await Task.Yield();
        return await next(call);
    }
}

static class Edition
{
#if V1
    public static int Now() => 1;
#elif V2
    public static int Now() => 2;
#elif V3
    public static int Now() => 3;
#else
    public static int Now() => 4;
#endif
}
