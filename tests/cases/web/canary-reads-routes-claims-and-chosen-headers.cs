// prepared
// load: GET /shop/acme/7 => 200 (1 1 1|2 2 2)
// run: apply PID V2 --when "tenant == 'beta' && item > 10"
// never: warning
// ask: GET /shop/beta/11 => 200 2 2 2
// ask: GET /shop/beta/9 => 200 1 1 1
// ask: GET /shop/beta/many => 200 1 1 1
// ask: GET /shop/acme/11 => 200 1 1 1
// ask: admin@GET /who/7 => 200 item=7, login=admin, method=GET, path=/who/7, role=admin
// ask: GET /late => 200 item=7, login=admin, method=GET, path=/who/7, role=admin
// run: canary set PID --when "role == 'admin'"
// ask: admin@GET /shop/acme/1 => 200 2 2 2
// ask: guest@GET /shop/acme/1 => 200 1 1 1
// run: canary set PID --when "User == 'guest'"
// ask: guest@GET /shop/acme/1 => 200 1 1 1
// run: canary set PID --when "login == 'guest'"
// ask: guest@GET /shop/acme/1 => 200 2 2 2
// run: canary set PID --percent 50
// run: canary promote PID
// never: PRO4015
// ask: GET /shop/acme/1 => 200 2 2 2
// logs: Updated to release 2
using Proteus.Canaries;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddProteus(options => options.BindHeader("User", new Name<string>("login")));
builder.Services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
var app = builder.Build();
_ = new Name<int>("item");
app.Use((context, next) =>
{
    context.Items["seen"] = Edition.Now();
    return next(context);
});
app.MapGet("/shop/{tenant}/{item}", async (HttpContext context) =>
{
    var before = Edition.Now();
    await Task.Yield();
    await context.Response.WriteAsync($"{context.Items["seen"]} {before} {Edition.Now()}");
});

// Work that outlives its request still has that request's environment.
app.MapGet("/who/{item}", () =>
{
    Late.Seen = Late.Signal.Task.ContinueWith(_ => $"{CallEnvironment.Current}");
    return $"{CallEnvironment.Current}";
});
app.MapGet("/late", () =>
{
    Late.Signal.SetResult();
    return Late.Seen!;
});
app.Run();

static class Late
{
    public static readonly TaskCompletionSource Signal = new();
    public static Task<string>? Seen;
}

static class Edition
{
#if V1
    public static int Now() => 1;
#else
    public static int Now() => 2;
#endif
}
