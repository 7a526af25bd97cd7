// For a server that an earlier version of Proteus attached to. V2 adds a route, and V3 a service and another route.
var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSingleton<Counter>();
#if V3
builder.Services.AddSingleton<Greeter>();
#endif
var app = builder.Build();
app.MapGet("/next", (Counter counter) => $"{++counter.Count}");
#if !V1
app.MapGet("/peek", (Counter counter) => $"at {counter.Count}");
#endif
#if V3
app.MapGet("/greet", (Greeter greeter, Counter counter) => greeter.Greet(counter.Count));
#endif
app.Run();

class Counter
{
    public int Count;
}

#if V3
class Greeter
{
    public string Greet(int number) => $"hello {number}";
}
#endif
