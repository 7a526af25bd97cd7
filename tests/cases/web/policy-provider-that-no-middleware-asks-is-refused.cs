// The third release edits one body and no registration. A fresh start would then deny everyone.
// ask: GET /secret => 200 open
// apply: V2
// ask: GET /secret => 200 open
// refuse: V3
// says: PRO2021
using Microsoft.Extensions.Options;

var builder = WebApplication.CreateBuilder(args);
#if !V1
builder.Services.AddAuthorization();
builder.Services.AddSingleton<IAuthorizationPolicyProvider, Policies>();
#endif
var app = builder.Build();
app.MapGet("/secret", () => "open");
app.Run();

#if !V1
class Policies(IOptions<AuthorizationOptions> options) : IAuthorizationPolicyProvider
{
    public Task<AuthorizationPolicy> GetDefaultPolicyAsync() => Task.FromResult(options.Value.DefaultPolicy);

    public Task<AuthorizationPolicy?> GetPolicyAsync(string name) => Task.FromResult(options.Value.GetPolicy(name));

#if V2
    public Task<AuthorizationPolicy?> GetFallbackPolicyAsync() => Task.FromResult<AuthorizationPolicy?>(null);
#else
    public async Task<AuthorizationPolicy?> GetFallbackPolicyAsync() => await GetDefaultPolicyAsync();
#endif
}
#endif
