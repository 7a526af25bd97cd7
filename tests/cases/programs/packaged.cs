// Uses every package. V2 adds a route.
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Proteus;
using Proteus.Loading;

var builder = WebApplication.CreateBuilder(args);
builder.Logging.ClearProviders();
builder.Services.AddProteus();
var app = builder.Build();
app.MapGet("/", () => $"{Update.Release} {Plugin.Load<Action>([]).Failures[0].Kind}");
#if V2
app.MapGet("/added", () => "added");
#endif
app.Lifetime.ApplicationStarted.Register(() => Console.WriteLine($"started\n{app.Urls.Single()}"));
app.Run();
