// No release that the process started on has the service, its options or its policy.
// The options were read in the second release, which the fifth must still know after two changes of the container.
// ask: GET /quote => 404
// apply: V2
// ask: GET /quote => 200 10 EUR
// apply: V3
// ask: GET /quote => 401
// ask: ann@GET /quote => 200 12 EUR
// apply: V4
// ask: GET /quote => 404
// apply: V5
// says: It has been resolved before
// never: StartupValidatorOptions
// ask: ann@GET /quote => 403
// ask: bob@GET /quote => 200 12 EUR
using Microsoft.Extensions.Options;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
builder.Services.AddAuthorization();
#if V2 || V3
builder.Services.Configure<Money>(money => money.Currency = "EUR");
builder.Services.AddScoped<Quotes>();
#elif V5
builder.Services.Configure<Money>(money => money.Currency = "USD");
builder.Services.AddScoped<Quotes>();
#endif
#if V3
builder.Services.AddAuthorizationBuilder().AddPolicy("sales", policy => policy.RequireRole("ann"));
#elif V5
builder.Services.AddAuthorizationBuilder().AddPolicy("sales", policy => policy.RequireRole("bob"));
#endif
var app = builder.Build();
app.MapGet("/", () => "home");
#if V2
app.MapGet("/quote", (Quotes quotes) => quotes.Make());
#elif V3 || V5
app.MapGet("/quote", (Quotes quotes) => quotes.Make()).RequireAuthorization("sales");
#endif
app.Run();

class Money
{
    public string Currency { get; set; } = "";
}

class Quotes(IOptions<Money> money)
{
#if V2
    public string Make() => $"10 {money.Value.Currency}";
#else
    public string Make() => $"12 {money.Value.Currency}";
#endif
}
