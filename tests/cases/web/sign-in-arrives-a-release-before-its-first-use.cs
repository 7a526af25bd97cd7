// A fresh start of the second release would have the middleware that signs users in. The third relies on it to ban one.
// ask: bob@GET /shop => 200 welcome
// refuse: V2
// says: PRO2021
// refuse: V3
// says: PRO2021
var builder = WebApplication.CreateBuilder(args);
#if !V1
builder.Services.AddAuthentication("header").AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
#endif
var app = builder.Build();
#if V3
app.MapGet("/shop", (HttpContext context) => context.User.IsInRole("bob") ? "banned" : "welcome");
#else
app.MapGet("/shop", (HttpContext context) => "welcome");
#endif
app.Run();
