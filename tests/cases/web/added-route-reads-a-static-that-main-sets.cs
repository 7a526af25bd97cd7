// Main is past the assignment, so the route would fail. A fresh start answers "4".
// ask: GET /ping => 200 pong
// refuse: V2
// says: PRO2034: Site.Name
// ask: GET /ping => 200 pong
var builder = WebApplication.CreateBuilder();
var app = builder.Build();
app.MapGet("/ping", () => "pong");
#if V2
Site.Name = app.Configuration["name"] ?? "shop";
app.MapGet("/name", () => $"{Site.Name.Length}");
#endif
app.Run();

static class Site
{
#if V2
    public static string Name { get; set; } = null!;
#endif
}
