// The first start set up no authorization, so its pipeline would ignore a policy or fail on it.
// ask: GET /secret => 200 open
// refuse: V2
// says: PRO2021
// refuse: V3
// says: no middleware
// ask: GET /secret => 200 open
// ask: GET /extra => 404
// refuse: V4
// says: PRO2007
// refuse: V5
// says: UseAuthorization
// apply: V6
// ask: GET /extra => 200 extra
var builder = WebApplication.CreateBuilder(args);
#if V2
builder.Services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
#endif
var app = builder.Build();
#if V5
app.UseAuthorization();
#endif
#if V2 || V3
app.MapGet("/secret", () => "open").RequireAuthorization();
#else
app.MapGet("/secret", () => "open");
#endif
#if V3 || V6
app.MapGet("/extra", () => "extra");
#endif
app.UseMiddleware<Pass>();
app.Run();

#if V4
[Authorize]
#endif
class Pass(RequestDelegate next)
{
    public Task InvokeAsync(HttpContext context) => next(context);
}
