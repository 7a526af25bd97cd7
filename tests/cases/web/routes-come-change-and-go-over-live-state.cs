// Main's captured variables, a helper's, and an instance given to the container all outlive each replay.
// ask: GET /hits => 200 1
// ask: GET /api/count => 200 1
// ask: POST /notes/a => 200 a
// ask: GET /old => 200 old
// ask: GET /find/7 => 200 7
// load: GET /steady => 200 steady
// apply: V2
// says: route added
// says: GET /peek
// says: route removed
// never: PRO4001
// ask: GET /hits => 200 2
// ask: GET /peek => 200 2 a 1
// ask: GET /peek => 200 2 a 2
// ask: GET /api/count => 200 2
// ask: GET /api/twice => 200 4
// ask: GET /old => 404
// ask: GET /find/7?times=3 => 200 21
// ask: GET /find/7 => 200 7
// ask: GET /red => 200 red
// apply: V3
// ask: GET /peek => 200 2 a 3
// ask: GET /v3/count => 200 3
// ask: GET /api/count => 404
// ask: GET /blue => 200 blue
// revert: --discard
// ask: GET /api/count => 200 4
// ask: GET /blue => 404
var builder = WebApplication.CreateBuilder(args);
var notes = new Notes();
builder.Services.AddSingleton(notes);
var app = builder.Build();
var hits = 0;
app.Logger.LogInformation("Starts {Count}", ++Notes.Starts);
app.MapGet("/hits", () => ++hits);
app.MapGet("/steady", () => Notes.Starts == 1 ? "steady" : "started again");
app.MapPost("/notes/{text}", (string text, Notes all) => all.Last = text);
#if V1
app.MapGet("/old", () => "old");
app.MapGet("/find/{id}", (int id) => id);
#else
var peeks = new List<int>();
app.MapGet("/peek", () => { peeks.Add(hits); return $"{hits} {notes.Last} {peeks.Count}"; });
app.MapGet("/find/{id}", (int id, int times = 1) => id * times);
#if V2
foreach (var colour in new[] { "red" })
#else
foreach (var colour in new[] { "red", "blue" })
#endif
{
    app.MapGet($"/{colour}", () => colour);
}
#endif
#if V3
app.MapGroup("/v3").MapCounter();
#else
app.MapGroup("/api").MapCounter();
#endif
await app.RunAsync();

class Notes
{
    public static int Starts;
    public string Last = "";
}

static class Counters
{
    public static void MapCounter(this IEndpointRouteBuilder routes)
    {
        var count = 0;
        routes.MapGet("/count", () => Interlocked.Increment(ref count));
#if !V1
        routes.MapGet("/twice", () => 2 * count);
#endif
    }
}
