// The first start's store goes in the third release. The fourth makes another, and the fifth must go on with that one.
// ask: GET /next => 200 1
// ask: GET /next => 200 2
// apply: V2
// ask: GET /next => 200 3
// apply: V3
// ask: GET /next => 404
// apply: V4
// ask: GET /next => 200 1
// apply: V5
// ask: GET /next => 200 2
var app = WebApplication.CreateBuilder(args).Build();
Routes.Map(app);
app.Run();

static class Routes
{
    public static void Map(WebApplication app)
    {
        app.MapGet("/", () => "home");
#if !V3
        app.MapGet("/next", new Store().Next);
#endif
#if V2 || V5
        app.MapGet("/more", () => "more");
#endif
    }
}

class Store
{
    int count;

    public int Next() => ++count;
}
