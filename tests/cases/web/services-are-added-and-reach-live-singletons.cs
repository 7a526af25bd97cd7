// Singletons, middleware and a hub gain dependencies; a scoped service does too, and a hosted service is added.
// ask: GET /next => 200 1
// ask: GET /made => 200 1
// ask: GET /scoped => 200 plain
// hub: /hub Who [] => "nobody"
// load: GET /scoped => 200 (plain|True)
// refuse: V2
// says: the container has no
// ask: GET /next => 200 2
// apply: V3
// says: live objects get it from the container
// says: service added
// ask: GET /next => 200 #3
// ask: GET /made => 200 #2
// ask: GET /stamps => 200 2 True
// ask: GET /scoped => 200 True
// ask: GET /middle => 200 #0
// hub: /hub Who [] => "#-1"
// refuse: V4
// says: already uses the singleton
// apply: V5
// ask: GET /next => 200 #4
// ask: GET /scoped => 200 True
using Microsoft.AspNetCore.SignalR;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSignalR();
builder.Services.AddSingleton<Counter>().AddScoped<Basket>().AddScoped<Visit>();
#if V1
builder.Services.AddSingleton(services => new Made());
#else
builder.Services.AddSingleton(services => new Made(services.GetRequiredService<IStamp>()));
#endif
#if V3 || V5
builder.Services.AddSingleton<IStamp, Stamp>();
#elif V4
builder.Services.AddSingleton<IStamp, Seal>();
#endif
#if !V1 && !V2
builder.Services.AddHostedService<Warmer>();
#endif
#if V5
builder.Services.AddMemoryCache();
#endif
var app = builder.Build();
app.UseMiddleware<Middle>();
app.MapGet("/next", (Counter counter) => counter.Next());
app.MapGet("/made", (Made made) => made.Next());
app.MapGet("/scoped", (Basket basket, Visit visit) => basket.Describe(visit));
#if !V1 && !V2
app.MapGet("/stamps", (IStamp stamp) => $"{stamp.Uses} {Warmer.Started}");
#endif
app.MapHub<Desk>("/hub");
app.Run();

class Visit;

#if V1
class Counter { int count; public string Next() => $"{++count}"; }
class Made { int made; public string Next() => $"{++made}"; }
class Basket { public string Describe(Visit current) => "plain"; }
class Middle(RequestDelegate next) { public Task InvokeAsync(HttpContext context) => next(context); }
public class Desk : Hub { public string Who() => "nobody"; }
#else
public interface IStamp { int Uses { get; } string Mark(int number); }
class Stamp : IStamp { public int Uses { get; private set; } public string Mark(int number) { Uses++; return $"#{number}"; } }
class Seal : IStamp { public int Uses => 0; public string Mark(int number) => "sealed"; }
class Counter(IStamp stamp) { int count; public string Next() => stamp.Mark(++count); }
class Made(IStamp stamp) { int made; public string Next() => stamp.Mark(++made); }
class Basket(Visit visit) { public string Describe(Visit current) => $"{visit == current}"; }
public class Desk(IStamp stamp) : Hub { public string Who() => stamp.Mark(-1); }

class Middle(RequestDelegate next, IStamp stamp)
{
    public Task InvokeAsync(HttpContext context) => context.Request.Path == "/middle" ? context.Response.WriteAsync(stamp.Mark(0)) : next(context);
}

class Warmer : IHostedService
{
    public static bool Started;
    public Task StartAsync(CancellationToken token) { Started = true; return Task.CompletedTask; }
    public Task StopAsync(CancellationToken token) => Task.CompletedTask;
}
#endif
