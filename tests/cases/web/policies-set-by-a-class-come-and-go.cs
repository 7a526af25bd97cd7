// No registration names a policy: a class that the container constructs sets it.
// ask: GET /report => 200 report
// apply: V2
// ask: GET /report => 200 report 2
// apply: V3
// ask: GET /report => 401
// ask: ann@GET /report => 200 report 2
// apply: V4
// ask: GET /report => 200 report 2
using Microsoft.Extensions.Options;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
if (args.Length == 0)
{
    builder.Services.AddAuthorization();
}

#if V3
builder.Services.AddSingleton<IConfigureOptions<AuthorizationOptions>, SignedInOnly>();
#endif
var app = builder.Build();
#if V1
app.MapGet("/report", () => "report");
#else
app.MapGet("/report", () => "report 2");
#endif
app.Run();

#if !V1
class SignedInOnly : IConfigureOptions<AuthorizationOptions>
{
    public void Configure(AuthorizationOptions options) => options.FallbackPolicy = options.DefaultPolicy;
}
#endif
