// The added route earned a warning and was never served, so taking it out again loses nothing.
// ask: GET /ticket1 => 200 first
// apply: V2
// says: PRO4001
// apply: V3
// says: MapGet
// ask: GET /ticket1 => 200 third
// revert: --discard
// revert: --discard
// never: PRO4001
// ask: GET /ticket1 => 200 first
var builder = WebApplication.CreateBuilder(args);
var app = builder.Build();
app.MapGet($"/ticket{Tickets.Next()}", Tickets.Show);
#if !V1
app.MapGet("/more", () => "more");
#endif
app.Run();

static class Tickets
{
    static int last;

    public static int Next() => ++last;

#if V3
    public static string Show() => "third";
#else
    public static string Show() => "first";
#endif
}
