// The second release's middleware is not in the pipeline, so the third's edit of it has no effect either.
// ask: GET / => 200 home
// apply: V2
// says: PRO4001
// apply: V3
// says: PRO4001
// says: UseMiddleware
// apply: V4
// never: PRO4001
// ask: GET / => 200 home
var builder = WebApplication.CreateBuilder(args);
var app = builder.Build();
#if V2 || V3
app.UseMiddleware<Maintenance>();
#endif
app.MapGet("/", () => "home");
app.Run();

class Maintenance(RequestDelegate next)
{
    public Task InvokeAsync(HttpContext context) => IsClosed() ? context.Response.WriteAsync("closed") : next(context);

#if V3
    static bool IsClosed() => true;
#else
    static bool IsClosed() => false;
#endif
}
