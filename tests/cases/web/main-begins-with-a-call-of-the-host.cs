// No instruction comes before the first call of the host, and the policies are set in a callback, which no replay runs.
// ask: GET /point => 200 1
// apply: V2
// ask: GET /point => 200 1 0
// refuse: V3
// says: PRO2021
var builder = WebApplication.CreateBuilder();
#if V3
builder.Host.ConfigureServices(services => services.AddAuthorization(o => o.FallbackPolicy = o.DefaultPolicy));
#endif
var app = builder.Build();
app.MapGet("/point", () => Map.Origin.Describe());
app.Run();

static class Map
{
    public static Point Origin = new() { X = 1 };
}

struct Point
{
    public int X;
#if V1
    public readonly string Describe() => $"{X}";
#else
    public int Y;

    public readonly string Describe() => $"{X} {Y}";
#endif
}
