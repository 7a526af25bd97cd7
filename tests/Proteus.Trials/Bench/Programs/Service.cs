// A JSON service with middleware and a singleton. Each edition edits all three, and the third adds a field.
var builder = WebApplication.CreateBuilder(args);
builder.Logging.ClearProviders();
builder.Services.AddSingleton<Stock>();
#if PACKAGE
builder.Services.AddProteus();
#endif
var app = builder.Build();
app.Use((context, next) =>
{
    context.Response.Headers["Edition"] = Edition.Name;
    return next(context);
});
app.MapGet("/items/{id}", (int id, Stock stock) => new Item(id, Edition.Name, stock.Take(id)));
await app.StartAsync();
while (Console.ReadLine() != null)
{
    Console.WriteLine(app.Urls.Single());
}

record Item(int Id, string Edition, long Left);

class Stock
{
    readonly long[] counts = new long[100];
#if !V1 && !V2
    long taken;

    public long Take(int id) => Interlocked.Add(ref counts[id % 100], Edition.Name.Length) + Interlocked.Increment(ref taken);
#else
    public long Take(int id) => Interlocked.Add(ref counts[id % 100], Edition.Name.Length);
#endif
}
