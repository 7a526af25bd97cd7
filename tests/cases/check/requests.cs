// web
// A host calls its handlers for many requests at once, and only a singleton's fields are the same for all.
var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSingleton<Basket>().AddScoped<Visit>();
var app = builder.Build();
var hits = 0;
Settings.Greeting = "hello";
app.MapGet("/hits", () => ++hits); // PRO4102
app.MapGet("/add", (Basket basket, Visit visit) => basket.Add(visit.Next()) + Settings.Greeting);
app.Run();

static class Settings
{
    public static string Greeting = "";
}

class Basket
{
    readonly List<int> items = [];

    public int Add(int item)
    {
        items.Add(item); // PRO4102
        return item;
    }
}

class Visit
{
    int steps;

    public int Next() => ++steps;
}

class TallyController : Microsoft.AspNetCore.Mvc.ControllerBase
{
    static int tally;

    public int Get() => tally++; // PRO4102
}
