// The second release captures a variable in middleware, which does not run again. The third gives it to a route.
// ask: GET /hits => 200 1
// apply: V2
// says: PRO4001
// apply: V3
// ask: GET /banner => 200 sale 0
// ask: GET /banner => 200 sale 1
// ask: GET /hits => 200 2
// apply: V4
// ask: GET /banner => 200 sale 2
var builder = WebApplication.CreateBuilder(args);
var app = builder.Build();
var hits = 0;
#if !V1
var banner = "sale";
var shown = 0;
app.Use((context, next) =>
{
    context.Response.Headers["Banner"] = $"{banner} {shown}";
    return next(context);
});
#endif
app.MapGet("/hits", () => ++hits);
#if V3 || V4
app.MapGet("/banner", () => $"{banner} {shown++}");
#endif
#if V4
app.MapGet("/more", () => "more");
#endif
app.Run();
