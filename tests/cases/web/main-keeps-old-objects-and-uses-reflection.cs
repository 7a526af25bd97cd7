// Main's frame still refers to the store, through an interface that the release deletes, and it has used reflection.
// ask: GET /add => 200 1
// apply: V2
// ask: GET /add => 200 2 of 10
using System.Reflection;

var builder = WebApplication.CreateBuilder(args);
#if V1
IStore store = Stores.Current;
#else
Store store = Stores.Current;
#endif
var app = builder.Build();
app.Logger.LogDebug("{Store} has {Count} methods", store, store.GetType().GetMethods(BindingFlags.Public | BindingFlags.Instance).Length);
app.MapGet("/add", Stores.Add);
app.Run();

static class Stores
{
    public static readonly Store Current = new();

#if V1
    public static string Add() => $"{++Current.Count}";
#else
    public static string Add() => $"{++Current.Count} of 10";
#endif
}

#if V1
interface IStore;

class Store : IStore
#else
class Store
#endif
{
    public int Count;
}
