// The second release changes controllers that nothing serves yet. The third serves them.
// ask: GET /orders => 404
// apply: V2
// apply: V3
// ask: GET /orders => 401
// ask: ann@GET /orders => 200 orders
// ask: GET /stock => 200 stock
using Microsoft.AspNetCore.Mvc;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
builder.Services.AddAuthorization();
#if V3
builder.Services.AddControllers();
#endif
var app = builder.Build();
app.MapGet("/", () => "home");
#if V3
app.MapControllers();
#endif
app.Run();

public class OrdersController : ControllerBase
{
#if !V1
    [Authorize]
#endif
    [HttpGet("/orders")]
    public string Get() => "orders";
}

#if !V1
public class StockController : ControllerBase
{
    [HttpGet("/stock")]
    public string Get() => "stock";
}
#endif
