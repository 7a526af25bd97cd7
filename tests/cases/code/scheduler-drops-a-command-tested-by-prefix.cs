// A chat bot tests commands by prefix. Muting goes and banning comes, while a mute waits for its time.
// before: 2 waiting
// after: reminded ann; muted bob
// says: PRO4003
class Bot
{
    readonly List<(int Due, Action Run)> waiting = [];
    readonly List<string> said = [];

    public int Waiting => waiting.Count;

    public void Hear(string line)
    {
        var user = line.Split(' ')[1];
        if (line.StartsWith("/remind", StringComparison.Ordinal))
        {
            waiting.Add((1, () => Act("reminded", user)));
        }
#if V1
        else if (line.StartsWith("/mute", StringComparison.Ordinal))
        {
            waiting.Add((2, () => Act("muted", user)));
        }
#else
        else if (line.StartsWith("/ban", StringComparison.Ordinal))
        {
            waiting.Add((2, () => Act("banned", user)));
        }
#endif
    }

    public string RunAll()
    {
        foreach (var job in waiting.OrderBy(j => j.Due))
        {
            job.Run();
        }

        return string.Join("; ", said);
    }

    void Act(string verb, string user) => said.Add($"{verb} {user}");
}

static partial class Case
{
    static readonly Bot bot = new();
    static int probes;

    static partial void Setup()
    {
        bot.Hear("/remind ann");
        bot.Hear("/mute bob");
    }

    public static string Probe() => probes++ == 0 ? $"{bot.Waiting} waiting" : bot.RunAll();
}
