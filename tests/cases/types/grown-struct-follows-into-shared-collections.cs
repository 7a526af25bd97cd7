// A list that an object and a static share stays one list.
// before: 2 1 5 6
// after: 3 1 5 6
struct Fix
{
    public int Time;
#if !V1
    public string? Source;
#endif
}

class Track { public List<Fix> Fixes = []; }

static partial class Case
{
    static readonly Track track = new();
    static readonly Dictionary<string, Fix> named = [];
    static readonly Queue<Fix> pending = [];
    static List<Fix> alias = null!;

    static partial void Setup()
    {
        (alias = track.Fixes).Add(new() { Time = 1 });
        named["home"] = new() { Time = 5 };
        pending.Enqueue(new() { Time = 6 });
    }

    public static string Probe()
    {
        alias.Add(default);
        return $"{track.Fixes.Count} {track.Fixes[0].Time} {named["home"].Time} {pending.Peek().Time}";
    }
}
