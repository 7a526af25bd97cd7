// A handler, a controller, two kinds of middleware, a hub and a hosted service are edited at once.
// ask: GET /hello => 200 [1(1 hello 1 1 1)1]
// ask: GET /items => 200 [1(1 items 1 1 1)1]
// hub: /chat Say ["hi"] => "hi 1 1"
// ask: GET /tick => 200 [1(1 1 1)1]
// apply: V2
// never: PRO4001
// ask: GET /hello => 200 [2(2 hello 2 2 2)2]
// ask: GET /items => 200 [2(2 items 2 2 2)2]
// hub: /chat Say ["hi"] => "hi 2 2"
// ask: GET /tick => 200 [2(2 2 2)2]
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.SignalR;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddControllers();
builder.Services.AddSignalR();
builder.Services.AddHostedService<Ticker>();
var app = builder.Build();
var hits = 0;
app.UseWhen(context => !context.Request.Path.StartsWithSegments("/chat"), pages =>
{
    pages.Use(async (context, next) =>
    {
        var body = context.Response.Body;
        var inner = context.Response.Body = new MemoryStream();
        await next(context);
        (inner.Position, context.Response.Body, context.Response.ContentLength) = (0, body, null);
        await context.Response.WriteAsync($"[{Edition.N}{await new StreamReader(inner).ReadToEndAsync()}{Edition.N}]");
    });
    pages.UseMiddleware<Brackets>();
});
app.MapGet("/hello", () => $"hello {Edition.N} {++hits}");
app.MapGet("/tick", async () => await (Ticker.Next = new()).Task);
app.MapControllers();
app.MapHub<Chat>("/chat");
app.Run();

static class Edition
{
#if V1
    public const int N = 1;
#else
    public const int N = 2;
#endif
}

class Brackets(RequestDelegate next)
{
    public async Task InvokeAsync(HttpContext context)
    {
        await context.Response.Body.WriteAsync(System.Text.Encoding.UTF8.GetBytes($"({Edition.N} "));
        await next(context);
        await context.Response.Body.WriteAsync(System.Text.Encoding.UTF8.GetBytes($" {Edition.N})"));
    }
}

public class ItemsController : ControllerBase
{
    static int calls;

    [HttpGet("/items")]
    public string Get() => $"items {Edition.N} {++calls}";
}

public class Chat : Hub
{
    public string Say(string text) => $"{text} {Edition.N} {Context.Items["said"] = (Context.Items["said"] as int? ?? 0) + 1}";
}

class Ticker : BackgroundService
{
    public static volatile TaskCompletionSource<string> Next = new();

    protected override async Task ExecuteAsync(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested)
        {
            await Task.Delay(20, stopping);
            Next.TrySetResult($"{Edition.N}");
        }
    }
}
