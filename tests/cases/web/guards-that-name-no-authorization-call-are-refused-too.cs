// The pipeline has no middleware for authorization, whatever the second release added to the container.
// ask: GET /admin => 200 admin
// apply: V2
// refuse: V3
// says: PRO2021
// refuse: V4
// says: PRO2021
var builder = WebApplication.CreateBuilder(args);
#if !V1
builder.Services.AddAuthorization();
#endif
#if V4
builder.Services.PostConfigure<AuthorizationOptions>(options => options.FallbackPolicy = options.DefaultPolicy);
#endif
var app = builder.Build();
#if V3
app.MapGroup("").WithMetadata(new AuthorizeAttribute()).MapGet("/admin", () => "admin");
#else
app.MapGroup("").MapGet("/admin", () => "admin");
#endif
app.Run();
