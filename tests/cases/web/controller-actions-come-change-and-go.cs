// The program maps its controllers in a callback, which needs no replay for this.
// ask: GET /shop/price => 200 5
// ask: GET /shop/sale => 200 1
// ask: GET /legacy => 200 legacy
// apply: V2
// says: route added
// ask: GET /shop/price => 404
// ask: GET /shop/cost?tax=2 => 200 7
// ask: GET /shop/stock => 200 2 Production
// ask: GET /shop/sale => 404
// ask: GET /legacy => 404
// ask: GET /fresh => 200 fresh
// apply: V3
// ask: GET /fresh => 200 fresher
// ask: GET /shop/stock => 200 3 Production
using Microsoft.AspNetCore.Mvc;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddControllers();
var app = builder.Build();
app.UseRouting();
app.UseEndpoints(endpoints => endpoints.MapControllers());
app.Run();

[Route("shop")]
#if V1
public class ShopController : ControllerBase
{
    static int sold;

    [HttpGet("price")]
    public int Price() => 5;

    [HttpGet("sale")]
    public int Sale() => ++sold;
}

public class LegacyController : ControllerBase
{
    [HttpGet("/legacy")]
    public string Old() => "legacy";
}
#else
public class ShopController(IHostEnvironment environment) : ControllerBase
{
    static int sold;

    [HttpGet("cost")]
    public int Price(int tax) => 5 + tax;

    [HttpGet("stock")]
    public string Stock() => $"{++sold} {environment.EnvironmentName}";
}

public class FreshController : ControllerBase
{
    [HttpGet("/fresh")]
#if V2
    public string Get() => "fresh";
#else
    public string Get() => "fresher";
#endif
}
#endif
