// A dictionary and a counter are renamed in the release that edits the method that uses them.
// before: ANN 1 hits
// after: ANN 2 hits
// says: PRO4017: Profiles.namesById
// never: PRO4017: Profiles.hits
class Profiles
{
#if V1
    readonly Dictionary<int, string> map = [];
    long n;

    public long Hits => Interlocked.Read(ref n);

    public void Put(int id, string name) => map[id] = name;

    public async Task<string> Get(int id)
    {
        await Task.Yield();
        Interlocked.Increment(ref n);
        return map[id].ToUpperInvariant();
    }
#else
    readonly Dictionary<int, string> namesById = [];
    long hits;

    public long Hits => Interlocked.Read(ref hits);

    public void Put(int id, string name) => namesById[id] = name;

    public async Task<string> Get(int id)
    {
        await Task.Yield();
        Console.Error.Write("");
        Interlocked.Increment(ref hits);
        return namesById.TryGetValue(id, out var name) ? name.ToUpperInvariant() : "nobody";
    }
#endif
}

static partial class Case
{
    static readonly Profiles profiles = new();

    static partial void Setup() => profiles.Put(1, "ann");

    public static string Probe() => $"{profiles.Get(1).Result} {profiles.Hits} hits";
}
