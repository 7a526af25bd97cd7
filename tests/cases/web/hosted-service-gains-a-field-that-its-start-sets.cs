// A fresh start of release 2 answers "ready 1". Release 3 fills the field at its first use.
// ask: GET /status => 200 ready
// refuse: V2
// says: PRO2034: Catalog.names
// ask: GET /status => 200 ready
// apply: V3
// ask: GET /status => 200 ready 1
var builder = WebApplication.CreateBuilder();
builder.Services.AddSingleton<Catalog>();
builder.Services.AddHostedService(services => services.GetRequiredService<Catalog>());
var app = builder.Build();
app.MapGet("/status", (Catalog catalog) => catalog.Status());
app.Run();

class Catalog : IHostedService
{
#if V2
    List<string> names = null!;

    public async Task StartAsync(CancellationToken cancellation) => names = await Task.FromResult<List<string>>(["tea"]);

    public string Status() => $"ready {names.Count}";
#else
    public async Task StartAsync(CancellationToken cancellation) => await Task.Yield();
#endif
#if V1

    public string Status() => "ready";
#elif V3

    List<string>? names;

    public string Status() => $"ready {(names ??= ["tea"]).Count}";
#endif

    public Task StopAsync(CancellationToken cancellation) => Task.CompletedTask;
}
