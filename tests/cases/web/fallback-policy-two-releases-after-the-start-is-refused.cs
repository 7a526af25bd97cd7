// The second release's services are merged into the container, but the pipeline is still that of the first start.
// ask: GET /secret => 200 open
// apply: V2
// ask: GET /secret => 200 open
// refuse: V3
// says: PRO2021
// says: no middleware
// refuse: V4
// says: no middleware
// apply: V5
// ask: GET /secret => 200 still open
var builder = WebApplication.CreateBuilder(args);
#if V3
builder.Services.AddAuthorization(options =>
    options.FallbackPolicy = new AuthorizationPolicyBuilder().RequireAssertion(_ => false).Build());
#elif !V1
builder.Services.AddAuthorization();
#endif
var app = builder.Build();
#if V4
app.MapGet("/secret", () => "open").RequireAuthorization();
#elif V5
app.MapGet("/secret", () => "still open");
#else
app.MapGet("/secret", () => "open");
#endif
app.Run();
