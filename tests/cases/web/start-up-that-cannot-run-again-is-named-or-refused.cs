// A route's path comes from a step with an effect. Adding a route earns a warning; closing or removing one is refused.
// ask: GET /ticket1 => 200 first
// apply: V2
// says: PRO4001
// says: has run once and cannot run again
// ask: GET /ticket1 => 200 first
// ask: GET /more => 404
// refuse: V3
// says: PRO2021
// refuse: V4
// says: PRO2021
// ask: GET /plain => 200 plain
var builder = WebApplication.CreateBuilder(args);
builder.Services.AddAuthorization();
var app = builder.Build();
app.MapGet($"/ticket{Tickets.Next()}", () => "first");
#if V3
app.MapGet("/plain", [Authorize] () => "plain");
#elif !V4
app.MapGet("/plain", () => "plain");
#endif
#if !V1
app.MapGet("/more", () => "more");
#endif
app.Run();

static class Tickets
{
    static int last;

    public static int Next() => ++last;
}
