// ask: GET /lambda => 200 open
// ask: GET /method => 200 open
// ask: GET /group/a => 200 open
// ask: GET /action => 200 open
// ask: GET /class => 200 open
// hub: /hub Secret [] => "open"
// apply: V2
// ask: GET /lambda => 401
// ask: GET /method => 401
// ask: GET /group/a => 401
// ask: GET /action => 401
// ask: GET /class => 401
// hub: /hub Secret [] => unauthorized
// ask: ann@GET /lambda => 200 open
// ask: ann@GET /action => 200 open
// ask: ann@GET /group/a => 403
// ask: admin@GET /group/a => 200 open
// ask: GET /free => 200 free
// apply: V3
// says: policies changed
// ask: admin@GET /group/a => 403
// ask: root@GET /group/a => 200 open
// ask: GET /free => 401
// revert: --discard
// ask: GET /free => 200 free
// revert: --discard
// ask: GET /lambda => 200 open
// ask: GET /class => 200 open
// hub: /hub Secret [] => "open"
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.SignalR;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
builder.Services.AddAuthorization(options =>
{
#if V2
    options.AddPolicy("staff", policy => policy.RequireRole("admin"));
#elif V3
    options.AddPolicy("staff", policy => policy.RequireRole("root"));
    options.FallbackPolicy = options.DefaultPolicy;
#endif
});
builder.Services.AddControllers();
builder.Services.AddSignalR();
var app = builder.Build();
var group = app.MapGroup("/group");
#if V1
app.MapGet("/lambda", () => "open");
#else
app.MapGet("/lambda", [Authorize] () => "open");
group.RequireAuthorization("staff");
#endif
group.MapGet("/a", () => "open");
app.MapGet("/method", Handlers.Method);
app.MapGet("/free", () => "free");
app.MapControllers();
app.MapHub<Secrets>("/hub");
app.Run();

static class Handlers
{
#if !V1
    [Authorize]
#endif
    public static string Method() => "open";
}

public class ActionController : ControllerBase
{
#if !V1
    [Authorize]
#endif
    [HttpGet("/action")]
    public string Get() => "open";
}

#if !V1
[Authorize]
#endif
public abstract class Guarded : ControllerBase;

public class ClassController : Guarded
{
    [HttpGet("/class")]
    public string Get() => "open";
}

public class Secrets : Hub
{
#if !V1
    [Authorize]
#endif
    public string Secret() => "open";
}
