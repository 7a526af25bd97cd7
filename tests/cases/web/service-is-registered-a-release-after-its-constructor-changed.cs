// Reflection still finds the first release's constructor when the third release hands the class to the container.
// ask: GET /hello => 200 hello
// apply: V2
// ask: GET /hello => 200 hello, world
// apply: V3
// ask: GET /hello => 200 hello, world
var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSingleton<Audience>();
#if V3
builder.Services.AddScoped<Greeter>();
#endif
var app = builder.Build();
#if V1
app.MapGet("/hello", (Audience audience) => Greeter.Make(audience).Greet());
#elif V2
app.MapGet("/hello", (Audience audience) => Greeter.Make(audience).Greet());
#else
app.MapGet("/hello", (Greeter greeter) => greeter.Greet());
#endif
app.Run();

class Audience
{
    public string Name => "world";
}

#if V1
class Greeter
{
    public static Greeter Make(Audience audience) => new();

    public string Greet() => "hello";
}
#else
class Greeter(Audience audience)
{
    public static Greeter Make(Audience audience) => new(audience);

    public string Greet() => $"hello, {audience.Name}";
}
#endif
