// The pipeline keeps the first release's middleware, although the second drops the call. The third gives it an interface.
// ask: GET / => 200 stamped home
// apply: V2
// says: PRO4001
// apply: V3
// says: UseMiddleware
// ask: GET / => 200 stamped home
var app = WebApplication.CreateBuilder(args).Build();
#if V1
app.UseMiddleware<Stamp>();
#endif
app.MapGet("/", (HttpContext context) => $"{context.Items["stamp"]} home".Trim());
app.Run();

#if V3
class Stamp(RequestDelegate next) : IDisposable
#else
class Stamp(RequestDelegate next)
#endif
{
    public Task InvokeAsync(HttpContext context)
    {
        context.Items["stamp"] = "stamped";
        return next(context);
    }

    public void Dispose() { }
}
